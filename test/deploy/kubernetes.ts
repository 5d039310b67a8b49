import { parseAllDocuments } from 'yaml';

/** Kubernetes reads YAML 1.1. */
export const resourcesIn = (manifests: string) =>
  parseAllDocuments(manifests, { version: '1.1' }).map((it) => it.toJS());

/** As the kubelet treats a container's arguments. */
export const expandVariables = (word: string, env: Record<string, string>) =>
  word.replace(/\$\$|\$\((\w+)\)/g, (all, name) => (name === undefined ? '$' : (env[name] ?? all)));

import { createHash } from 'node:crypto';
import type { IDeployment } from 'kubernetes-models/apps/v1/Deployment';
import type { IContainer, IPodSpec, ISecret, IService } from 'kubernetes-models/v1';
import { stringify } from 'yaml';
import { TOKEN_VARIABLE } from '../../actors/cluster/security.js';
import { CLUSTER_OPTIONS as OPTIONS } from '../../actors/config/cluster-options.js';
import type { Config, ConfigValues } from '../../actors/config/config.js';
import { HEALTH_PATHS } from '../server/health-server.js';

export interface Deployment {
  readonly name: string;
  readonly namespace: string | undefined;
  readonly image: string;
  readonly replicas: number;
  readonly token: string;
  /** From `deploymentOptions`. */
  readonly config: Config;
  /** The job's file within the image, and its arguments. */
  readonly jobWords: readonly string[];
}

type Component = 'jobmanager' | 'taskmanager';

interface Role {
  readonly component: Component;
  readonly args: readonly string[];
  readonly ports: Readonly<Record<string, number>>;
  readonly cpu: string;
  readonly memoryMib: number;
}

/** Longer than either process waits for a last checkpoint. */
const GRACE_SECONDS = 45;
/** For a process, and for each slot beside its heap: buffers, channels and compiled code. */
const OVERHEAD_MIB = 256;
const OWN_ADDRESS = '$(POD_IP)';

/** Kubernetes would replace `$(NAME)` in an argument. */
const literal = (word: string): string => word.replaceAll('$', () => '$$');

const flagsOf = (values: ConfigValues): string[] => Object.entries(values).map(([key, value]) => `-D${key}=${value}`);

/** A secret, a service, and a deployment each for the job manager and the task managers, as YAML. */
export function kubernetesManifests(deployment: Deployment): string {
  const { name, token, replicas } = deployment;
  const jobManager = jobManagerRole(deployment);
  const secret: ISecret = {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: metadataOf(deployment, `${name}-token`),
    stringData: { token },
  };
  const service: IService = {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: metadataOf(deployment, `${name}-jobmanager`),
    spec: {
      selector: labelsOf(deployment, 'jobmanager'),
      ports: Object.entries(jobManager.ports).map(([name, port]) => ({ name, port, targetPort: name })),
    },
  };
  const resources = [
    secret,
    service,
    workloadOf(deployment, jobManager, 1),
    workloadOf(deployment, taskManagerRole(deployment), replicas),
  ];
  // Kubernetes reads YAML 1.1, where `no` and `0123` are not text.
  const style = { version: '1.1', aliasDuplicateObjects: false, lineWidth: 0 } as const;
  return resources.map((resource) => stringify(resource, style)).join('---\n');
}

function jobManagerRole({ config, jobWords }: Deployment): Role {
  const own = Object.entries(config.values).filter(([key]) => !key.startsWith('taskmanager.'));
  // `kubectl port-forward` calls on loopback.
  const addresses = { [OPTIONS.jobManagerBindHost.key]: OWN_ADDRESS, [OPTIONS.restBindAddress.key]: '0.0.0.0' };
  return {
    component: 'jobmanager',
    args: [...flagsOf(addresses), ...[...flagsOf(Object.fromEntries(own)), '--', ...jobWords].map(literal)],
    ports: { rpc: config.get(OPTIONS.jobManagerPort), rest: config.get(OPTIONS.restPort) },
    cpu: '250m',
    memoryMib: 2 * OVERHEAD_MIB,
  };
}

/** A job's options reach it from the job manager, so a change to one does not restart these pods. */
function taskManagerRole({ name, config }: Deployment): Role {
  const shared: string[] = [OPTIONS.jobManagerPort.key, OPTIONS.healthPort.key];
  const own = Object.entries(config.values).filter(([key]) => key.startsWith('taskmanager.') || shared.includes(key));
  const addresses = {
    [OPTIONS.jobManagerAddress.key]: `${name}-jobmanager`,
    [OPTIONS.taskManagerBindHost.key]: OWN_ADDRESS,
  };
  const slots = config.get(OPTIONS.slots)!;
  return {
    component: 'taskmanager',
    args: [...flagsOf(addresses), ...flagsOf(Object.fromEntries(own)).map(literal)],
    ports: {},
    cpu: String(slots),
    memoryMib: OVERHEAD_MIB + slots * (Math.ceil(config.get(OPTIONS.heapBytes)! / 2 ** 20) + OVERHEAD_MIB),
  };
}

function workloadOf(deployment: Deployment, role: Role, replicas: number): IDeployment {
  const labels = labelsOf(deployment, role.component);
  // A pod reads the token only when it starts, so a new token must replace them all.
  const annotations = { 'checksum/token': createHash('sha256').update(deployment.token).digest('hex').slice(0, 8) };
  const pod: IPodSpec = {
    terminationGracePeriodSeconds: GRACE_SECONDS,
    automountServiceAccountToken: false,
    securityContext: { runAsNonRoot: true, runAsUser: 1000, seccompProfile: { type: 'RuntimeDefault' } },
    containers: [containerOf(deployment, role)],
    volumes: [{ name: 'work', emptyDir: {} }],
  };
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: metadataOf(deployment, `${deployment.name}-${role.component}`),
    spec: {
      replicas,
      // A second job manager could not lock the folder, and task managers must be of their job manager's release.
      strategy: { type: 'Recreate' },
      selector: { matchLabels: labels },
      template: { metadata: { labels, annotations }, spec: pod },
    },
  };
}

function containerOf(
  { name, image, config }: Deployment,
  { component, args, ports, cpu, memoryMib }: Role,
): IContainer {
  const allPorts = { ...ports, health: config.get(OPTIONS.healthPort)! };
  return {
    name: component,
    image,
    args: [component, ...args],
    env: [
      { name: 'POD_IP', valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
      { name: TOKEN_VARIABLE, valueFrom: { secretKeyRef: { name: `${name}-token`, key: 'token' } } },
    ],
    envFrom: [{ secretRef: { name: `${name}-env`, optional: true } }],
    ports: Object.entries(allPorts).map(([name, containerPort]) => ({ name, containerPort })),
    readinessProbe: { httpGet: { path: HEALTH_PATHS.ready, port: 'health' }, periodSeconds: 2, timeoutSeconds: 2 },
    livenessProbe: { httpGet: { path: HEALTH_PATHS.live, port: 'health' }, timeoutSeconds: 5, failureThreshold: 6 },
    resources: { requests: { cpu, memory: `${memoryMib}Mi` } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    volumeMounts: [{ name: 'work', mountPath: '/tmp' }],
  };
}

function metadataOf(deployment: Deployment, name: string): IService['metadata'] {
  return { name, namespace: deployment.namespace, labels: labelsOf(deployment) };
}

function labelsOf({ name }: Deployment, component?: Component): Record<string, string> {
  return {
    'app.kubernetes.io/name': 'millrace',
    'app.kubernetes.io/instance': name,
    ...(component && { 'app.kubernetes.io/component': component }),
  };
}

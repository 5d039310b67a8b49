// Plays the kubelet for printed manifests. A pod is a local process with a loopback address and a /tmp of its own.
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { millrace, startProcess } from '../../cli/command.js';
import { asFlags } from '../../cluster/cluster.js';
import { expandVariables, resourcesIn } from '../../deploy/kubernetes.js';
import { PROJECT_ROOT, scratchFolder } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';
import { CREDENTIALS } from '../servers/s3/server.js';
import { freePorts } from '../support/server-process.js';

const JOB_MANAGER_IP = '127.0.1.1';

/** `files` are the project's, and so the image's. */
export async function deployLocally(t, place, files: Record<string, string>, jobWords: string[]) {
  const cwd = scratchFolder(t, files);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PROJECT_ROOT, join(cwd, 'node_modules/millrace'));
  const print = async (...words: string[]) => {
    const { code, stdout, stderr } = await millrace(t, ['deploy', ...words], { cwd });
    if (code !== 0) throw new Error(stderr);
    return stdout;
  };
  const [restPort, rpcPort, healthPort] = await freePorts(3);
  const flags = asFlags({
    's3.endpoint': place.config['s3.endpoint'],
    's3.path-style-access': true,
    'execution.checkpointing.dir': `${place.root}/checkpoints`,
    'jobmanager.adaptive-scheduler.resource-stabilization-timeout': '1s',
    'taskmanager.numberOfTaskSlots': 1,
    'rest.port': restPort,
    'jobmanager.rpc.port': rpcPort,
    'health.port': healthPort,
  });
  const [program, ...entryArgs] = JSON.parse(/^ENTRYPOINT (.*)/m.exec(await print('dockerfile'))[1]);
  const [secret, service, jobManager, taskManager] = resourcesIn(
    await print('kubernetes', '--name', 'shop', '--image', 'shop:1', ...flags, ...jobWords),
  );
  const secrets = {
    [secret.metadata.name]: secret.stringData,
    'shop-env': { AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId, AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey },
  };

  function startPod({ spec }, ip: string) {
    const [container] = spec.template.spec.containers;
    const env = Object.assign({}, ...container.envFrom.map(({ secretRef }) => secrets[secretRef.name]));
    for (const { name, valueFrom } of container.env) {
      const { fieldRef, secretKeyRef } = valueFrom;
      env[name] = fieldRef ? { 'status.podIP': ip }[fieldRef.fieldPath] : secrets[secretKeyRef.name][secretKeyRef.key];
    }
    const surroundings = {
      TMPDIR: scratchFolder(t),
      HOME: '/nonexistent',
      NODE_OPTIONS: `--import=${new URL('./cluster-dns.js', import.meta.url)}`,
      TEST_SERVICES: JSON.stringify({ [service.metadata.name]: JOB_MANAGER_IP }),
    };
    const args = [...entryArgs, ...container.args.map((word) => expandVariables(word, env))];
    const pod = startProcess(t, program, args, { cwd, env: { ...surroundings, ...env } });
    function probe(kind: 'livenessProbe' | 'readinessProbe') {
      const { path, port } = container[kind].httpGet;
      const { containerPort } = container.ports.find(({ name }) => name === port);
      return fetch(`http://${ip}:${containerPort}${path}`).then(
        ({ ok }) => ok,
        () => false,
      );
    }
    return Object.assign(pod, {
      probe,
      until: (kind) => waitFor(kind, () => probe(kind), 60_000, 100),
      end: (signal) => (pod.child.kill(signal), pod.ended),
    });
  }

  let podCount = 0;
  const url = `http://${JOB_MANAGER_IP}:${service.spec.ports.find(({ name }) => name === 'rest').port}`;
  const { token } = secret.stringData;
  return {
    cwd,
    url,
    startJobManager: () => startPod(jobManager, JOB_MANAGER_IP),
    startTaskManager: () => startPod(taskManager, `127.0.2.${++podCount}`),
    get: async (path: string) => (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).json(),
    command: (name: string, ...words: string[]) =>
      millrace(t, [name, '-m', url, ...words], { cwd, env: { MILLRACE_TOKEN: token } }),
  };
}

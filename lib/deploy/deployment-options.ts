import { storagePath } from '../../actors/checkpoint/any-storage.js';
import { CLUSTER_OPTIONS as CLUSTER } from '../../actors/config/cluster-options.js';
import { Config, type ConfigValues } from '../../actors/config/config.js';
import { RUNTIME_OPTIONS as RUNTIME } from '../../actors/config/runtime-options.js';
import { STORE_OPTIONS } from '../../actors/config/store-options.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { isRemote, joinPath } from '../../actors/stores/remote-path.js';

/** Options that cannot be given, by the reason. */
function refusalsFor(name: string): [reason: string, options: { readonly key: string }[]][] {
  const { jobManagerAddress, jobManagerBindHost, taskManagerHost, taskManagerBindHost } = CLUSTER;
  return [
    [
      'the manifests set the addresses',
      [
        jobManagerAddress,
        jobManagerBindHost,
        taskManagerHost,
        taskManagerBindHost,
        CLUSTER.restAddress,
        CLUSTER.restBindAddress,
      ],
    ],
    ['pods log to stderr, and work in a volume at /tmp', [CLUSTER.logFolder, RUNTIME.temporaryFolder]],
    ['the manifests mount no certificates', [CLUSTER.tls, CLUSTER.certificate, CLUSTER.privateKey, CLUSTER.authority]],
    [
      `it would be printed in the clear. Put AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in the secret '${name}-env'`,
      [STORE_OPTIONS.s3AccessKey, STORE_OPTIONS.s3SecretKey],
    ],
  ];
}

const PLACES = [RUNTIME.checkpointFolder, RUNTIME.savepointFolder, RUNTIME.restorePath, CLUSTER.recordsFolder];

/** The given options, checked and completed for pods. The token is left out, since it goes in a secret. */
export function deploymentOptions(name: string, given: ConfigValues): Config {
  for (const [reason, options] of refusalsFor(name)) {
    const refused = options.find(({ key }) => key in given);
    if (refused !== undefined) throw new MillraceError(`'${refused.key}' cannot be set here: ${reason}.`);
  }
  for (const { key } of PLACES.filter(({ key }) => key in given)) {
    if (isRemote(storagePath(String(given[key]), `'${key}'`))) continue;
    throw new MillraceError(`'${key}' must be on S3 or HDFS, since a pod's own files go with it.`);
  }
  const checkpoints = new Config(given).get(RUNTIME.checkpointFolder);
  if (checkpoints === undefined) {
    throw new MillraceError(
      `Name a folder for the job's checkpoints: -D ${RUNTIME.checkpointFolder.key}=s3://BUCKET/${name}`,
    );
  }
  const { [CLUSTER.token.key]: _token, ...others } = given;
  const config = new Config({
    // A container sees all the cores and memory of its node.
    [CLUSTER.slots.key]: 2,
    [CLUSTER.heapBytes.key]: '1gb',
    [CLUSTER.healthPort.key]: 8082,
    [CLUSTER.recordsFolder.key]: joinPath(storagePath(checkpoints, 'The checkpoint folder'), 'jobmanager'),
    ...others,
  });
  const ports = [CLUSTER.jobManagerPort, CLUSTER.restPort, CLUSTER.healthPort];
  if (new Set([0, ...ports.map((port) => config.get(port))]).size > ports.length) return config;
  throw new MillraceError(`${ports.map(({ key }) => `'${key}'`).join(', ')} must differ, and none may be 0.`);
}

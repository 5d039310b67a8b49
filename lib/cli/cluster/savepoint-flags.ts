import { pathToFileURL } from 'node:url';
import { Option } from 'commander';
import { storagePath } from '../../../actors/checkpoint/any-storage.js';
import { Config } from '../../../actors/config/config.js';
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { isRemote } from '../../../actors/stores/remote-path.js';
import type { RemoteJob } from '../../client/remote-job.js';
import { readConfigFlags } from '../config-flags.js';
import { clusterNamedBy, type TargetFlags } from './target.js';

/** A savepoint is in the back ends' own format, and either of them can restore it, so it is of both types. */
export const typeOption = (): Option =>
  new Option('--type <format>', 'both give the same savepoint').choices(['canonical', 'native']);

/** A relative folder starts from this command's, not the job manager's. */
export async function jobAndFolder(
  jobId: string,
  flags: TargetFlags,
  folder: string | undefined,
): Promise<{ job: RemoteJob; savepointDir: string | undefined }> {
  const given = await readConfigFlags(flags);
  const named = folder ?? new Config(given.job).get(RUNTIME_OPTIONS.savepointFolder);
  return {
    job: await (await clusterNamedBy(flags, given.cluster)).job(jobId),
    savepointDir: named && storagePath(named, 'The savepoint folder'),
  };
}

/** As Flink prints it, and as `-s` takes it. */
export const showSavepoint = (path: string | undefined): string =>
  isRemote(path!) ? path! : `file:${pathToFileURL(path!).pathname}`;

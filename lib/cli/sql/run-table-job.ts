import type { ConfigValues } from '../../../actors/contracts/config.js';
import type { JobArgs } from '../../../actors/contracts/job-definition.js';
import { importJob } from '../../../actors/slot/job-module.js';
import { placeImportFailure, prepareModule } from '../../job/compile-job.js';
import { parseScript } from '../../sql/parse/parser.js';
import { exportJob } from '../../table/flink/job-export.js';
import { gatewayOf, type GatewayFlags } from './gateway-flag.js';
import { runScript } from './run-script.js';

export interface TableJob {
  readonly file: string;
  readonly args: JobArgs;
  readonly config: ConfigValues;
  readonly flags: GatewayFlags;
  readonly isDetached: boolean;
  readonly stopAsked: AbortSignal;
}

/** Builds a job here, and sends its tables to Flink as a script. */
export async function runTableJob({
  file,
  args,
  config: given,
  flags,
  isDetached,
  stopAsked,
}: TableJob): Promise<void> {
  process.setSourceMapsEnabled(true);
  const prepared = await prepareModule(file);
  const script = await importJob(prepared.url, file)
    .catch(async (error: unknown) => Promise.reject(await placeImportFailure(file, error)))
    .then((job) => exportJob(job, args, given))
    .finally(prepared.dispose);
  const { config } = script;
  const statements = [...parseScript(script.text, `${file} (printed SQL)`)];
  // A table's print() gives lines of JSON.
  const format = statements.at(-1)!.statement.kind === 'query' ? 'json' : 'table';
  const gateway = await gatewayOf(flags, { config, isDetached });
  await runScript({ file, statements, config, format, stopAsked, place: {}, gateway, isDetached });
}

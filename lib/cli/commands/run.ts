import type { Command } from 'commander';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { configOf, execute, type ExecuteOptions } from '../../job/execute.js';
import { clusterToRunOn, declarePlaceFlags, type PlaceFlags } from '../cluster/target.js';
import { parseParallelism, readConfigFlags } from '../config-flags.js';
import { followJob } from '../follow-job.js';
import { tell } from '../output.js';
import { argumentsFor, isSqlScript } from '../program-arguments.js';
import { declareGatewayFlag, gatewayOf, type GatewayFlags } from '../sql/gateway-flag.js';
import { listenForStop } from '../stop-signals.js';

interface RunFlags extends PlaceFlags, GatewayFlags {
  readonly detached?: true;
  readonly parallelism?: number;
  readonly fromSavepoint?: string;
  readonly allowNonRestoredState?: true;
}

const EXAMPLES = `
Examples:
  millrace run job.ts --input clicks --output counts
  millrace run -p 4 -D execution.checkpointing.dir=checkpoints job.ts
  millrace run -d -m flow.example.com:8081 job.ts
  millrace run --gateway http://flink.example.com:8083 report.sql

The job goes to the cluster of -m or of start-cluster, if there is one. Otherwise
it runs here, and Ctrl-C stops it with a last checkpoint. If
execution.checkpointing.dir is set, the same command then resumes, as it does
after a crash.`;

export function declare(command: Command): void {
  command
    .description('run a job')
    .argument('<job>', 'a TypeScript or JavaScript file that exports defineJob(...), or a SQL script')
    .argument('[arguments...]', 'for the job: --name value, --name=value or --flag')
    .option(
      '-p, --parallelism <n>',
      'the number of threads (default: one a core; for SQL or on a cluster, 1)',
      parseParallelism,
    )
    .option('-s, --fromSavepoint <path>', 'start from this savepoint or checkpoint')
    .option('-n, --allowNonRestoredState', 'drop state in the snapshot that no operator claims')
    .option('-d, --detached', 'return once the cluster has the job');
  declareGatewayFlag(declarePlaceFlags(command)).passThroughOptions().addHelpText('after', EXAMPLES).action(run);
}

async function run(file: string, words: string[], flags: RunFlags, command: Command): Promise<void> {
  if (words[0] !== '--' && words.some((word) => word === '--help' || word === '-h')) command.help();
  const stopAsked = listenForStop();
  const { parallelism, fromSavepoint: savepoint, allowNonRestoredState, detached: isDetached = false } = flags;
  const args = argumentsFor(file, words);
  const given = await readConfigFlags(flags);
  const config = configOf({ config: given.job, parallelism, savepoint, allowNonRestoredState });
  const isSql = isSqlScript(file);
  if (flags.gateway !== undefined && !isSql) {
    const { runTableJob } = await import('../sql/run-table-job.js');
    return runTableJob({ file, args, config, flags, isDetached, stopAsked });
  }
  const gateway = await gatewayOf(flags, { config, isDetached });
  const cluster = gateway ? undefined : await clusterToRunOn(flags, given.cluster);
  if (isDetached && cluster === undefined && gateway === undefined) {
    throw new MillraceError("-d needs a cluster. Start one with 'millrace start-cluster', or name one with -m.");
  }
  const ui = flags.ui && (await (await import('../cluster/local-ui.js')).startLocalUi(given.cluster, config));
  try {
    if (isSql) {
      const { runScript } = await import('../sql/run-script.js');
      const place = { cluster, onStart: ui?.onStart };
      await runScript({ file, config, format: 'table', resumesQueries: true, stopAsked, place, gateway, isDetached });
    } else if (cluster !== undefined) {
      await (await import('../cluster/submit.js')).submit(cluster, { file, args, config, isDetached }, stopAsked);
    } else {
      await runHere(file, { args, config, onStart: ui?.onStart }, stopAsked);
    }
  } finally {
    await ui?.close();
  }
}

async function runHere(file: string, options: ExecuteOptions, stopAsked: AbortSignal): Promise<void> {
  const job = await execute(file, options).catch((error: unknown) => {
    // Ctrl-C also reaches the compiler's process, whose end is then no fault of the job.
    if (!stopAsked.aborted) throw error;
    tell('Stopped before the job started.');
  });
  if (job !== undefined) await followJob(job, stopAsked);
}

import { Option, type Command } from 'commander';
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { clusterToRunOn, declarePlaceFlags, type PlaceFlags } from '../cluster/target.js';
import { parseParallelism, readConfigFlags } from '../config-flags.js';
import { OUTPUT_FORMATS, type OutputFormat } from '../../sql/output/result-printer.js';
import { declareGatewayFlag, gatewayOf, type GatewayFlags } from '../sql/gateway-flag.js';
import { listenForStop } from '../stop-signals.js';

interface SqlFlags extends PlaceFlags, GatewayFlags {
  readonly file?: string;
  readonly init?: string;
  readonly output: OutputFormat;
  readonly parallelism?: number;
  readonly history?: string;
}

/** What a shell gives for a command that Ctrl-C ended. */
const INTERRUPTED = 130;

const EXAMPLES = `
Examples:
  millrace sql
  millrace sql -i tables.sql -f report.sql --output csv
  echo "SELECT 1 + 1 AS two;" | millrace sql --output json
  millrace sql --gateway http://flink.example.com:8083`;

export function declare(command: Command): void {
  command
    .description('run a SQL script, or open the SQL shell')
    .option('-f, --file <script>', 'run this script; - is stdin, which is also read when it is not a terminal')
    .option('-i, --init <script>', 'first run this script of CREATE, SET and the like')
    .addOption(new Option('--output <format>', 'how results are printed').choices(OUTPUT_FORMATS).default('table'))
    .option('-p, --parallelism <n>', 'the number of threads of each job (default: 1)', parseParallelism)
    .option('--history <file>', "the shell's history (default: ~/.millrace_sql_history)");
  declareGatewayFlag(declarePlaceFlags(command)).addHelpText('after', EXAMPLES).action(sql);
}

async function sql(flags: SqlFlags): Promise<void> {
  const { file, init: initFile, output: format, parallelism, history: historyFile } = flags;
  const given = await readConfigFlags(flags);
  const config = { ...given.job, ...(parallelism !== undefined && { [RUNTIME_OPTIONS.parallelism.key]: parallelism }) };
  const gateway = await gatewayOf(flags, { config });
  const cluster = gateway ? undefined : await clusterToRunOn(flags, given.cluster);
  const ui = flags.ui && (await (await import('../cluster/local-ui.js')).startLocalUi(given.cluster, config, initFile));
  const options = { config, initFile, format, gateway, place: { cluster, onStart: ui?.onStart } };
  try {
    if (file === undefined && process.stdin.isTTY && process.stdout.isTTY) {
      return await (await import('../sql/shell/shell.js')).runShell({ ...options, historyFile });
    }
    const stopAsked = listenForStop();
    const { runScript } = await import('../sql/run-script.js');
    if (!(await runScript({ ...options, file: file ?? '-', stopAsked }))) process.exitCode = INTERRUPTED;
  } finally {
    await ui?.close();
  }
}

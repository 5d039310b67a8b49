#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { MillraceError } from '../../actors/contracts/errors.js';
import { ownManifest } from '../job/package-places.js';
import { flushOutput, tell, watchOutput } from './output.js';

/** One file a command. Only the one that is asked for is loaded. */
const COMMANDS: Readonly<Record<string, () => Promise<{ declare(command: Command): void }>>> = {
  run: () => import('./commands/run.js'),
  sql: () => import('./commands/sql.js'),
  init: () => import('./commands/init.js'),
  info: () => import('./commands/info.js'),
  list: () => import('./commands/list.js'),
  stop: () => import('./commands/stop.js'),
  cancel: () => import('./commands/cancel.js'),
  savepoint: () => import('./commands/savepoint.js'),
  rescale: () => import('./commands/rescale.js'),
  'start-cluster': () => import('./commands/start-cluster.js'),
  'stop-cluster': () => import('./commands/stop-cluster.js'),
  jobmanager: () => import('./commands/jobmanager.js'),
  taskmanager: () => import('./commands/taskmanager.js'),
  deploy: () => import('./commands/deploy.js'),
};

async function main(words: readonly string[]): Promise<void> {
  const program = new Command('millrace')
    .description('Stateful stream processing for TypeScript and Node.')
    .version(ownManifest().version, '-v, --version', 'print the version')
    .enablePositionalOptions()
    .exitOverride();
  for (const name of Object.hasOwn(COMMANDS, words[0]) ? [words[0]] : Object.keys(COMMANDS)) {
    const { declare } = await COMMANDS[name]();
    declare(program.command(name).showHelpAfterError(`See 'millrace ${name} --help'.`));
  }
  await program.showHelpAfterError("See 'millrace --help'.").parseAsync(words, { from: 'user' });
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode;
  tell(`error: ${error instanceof MillraceError ? error.message : ((error as Error | undefined)?.stack ?? error)}`);
  return 1;
}

watchOutput();
await main(process.argv.slice(2)).catch((error: unknown) => (process.exitCode = report(error)));
await flushOutput().catch((error: unknown) => (process.exitCode ||= report(error)));
// An open stdin or a stray handle must not keep a finished command alive.
process.exit();

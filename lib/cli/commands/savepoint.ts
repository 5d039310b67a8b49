import type { Command } from 'commander';
import { storagePath } from '../../../actors/checkpoint/any-storage.js';
import { jobAndFolder, showSavepoint, typeOption } from '../cluster/savepoint-flags.js';
import { clusterOf, declareTargetFlags, type TargetFlags } from '../cluster/target.js';
import { say } from '../output.js';

interface SavepointFlags extends TargetFlags {
  readonly dispose?: string;
}

export function declare(command: Command): void {
  command
    .description("take a savepoint of a cluster's job, or remove one")
    .argument('[job-id]')
    .argument('[folder]', 'where to make it (default: execution.checkpointing.savepoint-dir)')
    .option('-d, --dispose <savepoint>', 'remove this savepoint')
    .addOption(typeOption());
  declareTargetFlags(command).action(savepoint);
}

async function savepoint(
  jobId: string | undefined,
  folder: string | undefined,
  flags: SavepointFlags,
  command: Command,
): Promise<void> {
  const { dispose } = flags;
  if ((jobId === undefined) === (dispose === undefined))
    command.error('error: name either a job, or a savepoint with -d');
  if (dispose !== undefined) {
    say(`Disposing savepoint '${dispose}'.`);
    await (await clusterOf(flags)).disposeSavepoint(storagePath(dispose, 'The savepoint'));
    return say(`Savepoint '${dispose}' disposed.`);
  }
  const { job, savepointDir } = await jobAndFolder(jobId!, flags, folder);
  say(`Triggering savepoint for job ${job.id}.\nWaiting for response...`);
  say(`Savepoint completed. Path: ${showSavepoint(await job.savepoint(savepointDir))}`);
  say('You can resume your program from this savepoint with the run command.');
}

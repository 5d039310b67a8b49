import type { Command } from 'commander';
import { TaskManager } from '../../../actors/cluster/task-manager.js';
import { ownManifest } from '../../job/package-places.js';
import { serveHealth } from '../../server/health-server.js';
import { announce, declareDaemonFlags, openLog, type DaemonFlags } from '../cluster/daemon.js';
import { readConfigFlags } from '../config-flags.js';
import { listenForStop } from '../stop-signals.js';

export function declare(command: Command): void {
  declareDaemonFlags(command.description('run a task manager, which offers slots to a job manager')).action(run);
}

async function run(flags: DaemonFlags): Promise<void> {
  const stopAsked = listenForStop();
  const { job, cluster } = await readConfigFlags(flags);
  const config = cluster.with(job);
  const manager = new TaskManager(config, ownManifest().version, openLog('taskmanager', flags, config));
  await serveHealth(config, manager.bindHost, () => manager.isRegistered);
  await manager.run(stopAsked, () => announce({}));
}

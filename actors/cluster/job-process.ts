// Hosts one attempt's slots on a task manager. A job that crashes or runs out of memory takes only this process with it.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { deserialize } from 'node:v8';
import type { Address } from '../contracts/address.js';
import { AnyStorage } from '../checkpoint/any-storage.js';
import { readJobKey } from '../checkpoint/checkpoint-folder.js';
import { Config } from '../config/config.js';
import { RUNTIME_OPTIONS } from '../config/runtime-options.js';
import { MillraceError } from '../contracts/errors.js';
import type { GraphDescription } from '../slot/graph-description.js';
import { Lease } from '../slot/lease.js';
import { toPortable } from '../slot/portable-failure.js';
import type { BuildRequest, Deployment, SlotControl, SupervisorLink } from '../slot/protocol.js';
import { allocateChannels, type ChannelMemory } from '../slot/wiring.js';
import { ThreadHost } from '../supervisor/thread-host.js';
import type { DataLink } from './data-link.js';
import { DataMesh } from './data-mesh.js';
import { decodeJobPackage } from './job-package.js';
import { peerOverIpc } from './peer.js';
import { ProcessMeter } from './process-meter.js';
import type { JobProcessApi, JobProcessOwnerApi, JobProcessSettings } from './protocol.js';
import { unpackJob } from './unpack-job.js';

/** A broken link is mostly the effect of something else, which is given this many heartbeats to be reported. */
const LINK_LOSS_HEARTBEATS = 3;
const LEASE_CHECK_MS = 250;

class JobProcess {
  private readonly lease = new Lease();
  private readonly meter = new ProcessMeter();
  private readonly owner = peerOverIpc<JobProcessOwnerApi>(process, {
    extendLease: (endNs) => (this.lease.extendTo(endNs), this.meter.report()),
    start: (settings) => this.start(settings),
    connect: (places) => this.connect(places),
    callSlot: (slot, method, args) => this.callSlot(slot, method, args),
    finish: async () => this.host?.discard(),
  } satisfies JobProcessApi);
  private readonly link: SupervisorLink = {
    acknowledge: (acknowledgement) => this.owner.tell('report', 'acknowledge', [acknowledgement]),
    finished: () => this.owner.tell('report', 'finished', []),
    failed: (error) => this.owner.tell('report', 'failed', [toPortable(error)]),
    log: (level, message) => this.owner.tell('report', 'log', [level, message]),
    collect: (encoded, afterCheckpointId) => this.owner.call('report', 'collect', [encoded, afterCheckpointId]),
    print: (text) => new Promise((written) => process.stdout.write(text, () => written())),
  };
  private settings!: JobProcessSettings;
  private mesh!: DataMesh;
  private host: ThreadHost | undefined;
  private slots: SlotControl[] = [];
  private dataLinks: DataLink[] = [];
  private ownRequest!: Pick<BuildRequest, 'payload' | 'codeUrl'>;
  private graph!: GraphDescription;
  private memory: ChannelMemory | undefined;
  private folderCheck: Promise<void> | undefined;

  private async start(settings: JobProcessSettings): Promise<number> {
    this.settings = settings;
    setInterval(this.lease.check, LEASE_CHECK_MS);
    const job = decodeJobPackage(await this.download());
    const codeFolder = join(settings.folder, 'code');
    const jobModule = unpackJob(job, codeFolder);
    process.chdir(existsSync(job.workingFolder) ? job.workingFolder : codeFolder);
    this.ownRequest = { payload: job.payload && deserialize(job.payload), codeUrl: `${pathToFileURL(codeFolder)}/` };
    this.host = new ThreadHost(Promise.resolve(jobModule), this.lease.memory);
    this.slots = await this.host.slots(settings.slots.length, this.link);
    const graceMs = LINK_LOSS_HEARTBEATS * settings.heartbeatIntervalMs;
    this.mesh = new DataMesh(settings, (failure) => setTimeout(this.link.failed, graceMs, failure));
    return this.mesh.listen((message) => this.link.log('warn', message));
  }

  private async download(): Promise<Buffer> {
    const pieces: Uint8Array[] = [];
    for (let offset = 0; pieces.at(-1)?.length !== 0; offset += pieces.at(-1)!.length) {
      pieces.push(await this.owner.call('readPackage', offset));
    }
    return Buffer.concat(pieces);
  }

  private async connect(places: readonly Address[]): Promise<void> {
    this.dataLinks = await this.mesh.connect(places);
  }

  private async callSlot(slot: number, method: keyof SlotControl, args: unknown[]): Promise<unknown> {
    const control = this.slots[this.settings.slots.indexOf(slot)];
    if (method === 'build') {
      return (this.graph = await control.build({ ...(args[0] as BuildRequest), ...this.ownRequest }));
    }
    if (method === 'deploy') {
      const deployment = args[0] as Deployment;
      if (deployment.durable) await (this.folderCheck ??= checkFolderIsShared(deployment, this.graph));
      return control.deploy(this.localized(deployment));
    }
    return (control[method] as (...args: unknown[]) => unknown)(...args);
  }

  private localized(deployment: Deployment): Deployment {
    if (this.memory === undefined) {
      this.memory = allocateChannels(this.graph);
      for (const link of this.dataLinks) link.serve(this.graph, this.memory, this.settings.slots);
    }
    const isNamed = RUNTIME_OPTIONS.temporaryFolder.key in this.graph.config;
    const workingFolder = isNamed ? deployment.settings.workingFolder : this.settings.folder;
    return { ...deployment, memory: this.memory, settings: { ...deployment.settings, workingFolder } };
  }
}

/** Otherwise checkpoints would seem to succeed, and be found to lack this machine's files only at a restore. */
async function checkFolderIsShared({ settings }: Deployment, { config }: GraphDescription): Promise<void> {
  const folder = dirname(settings.stateFilesFolder);
  if ((await readJobKey(new AnyStorage(new Config(config)), folder)) === settings.jobKey) return;
  throw new MillraceError(
    `A task manager does not see the job manager's folder ${folder}. Set '${RUNTIME_OPTIONS.checkpointFolder.key}' ` +
      'to a folder that all machines share, such as one on S3 or HDFS.',
  );
}

new JobProcess();
// `process.exit` would wait for a thread that is inside LMDB.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// A terminal's Ctrl-C reaches the whole group, and ending this process is the task manager's business.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});

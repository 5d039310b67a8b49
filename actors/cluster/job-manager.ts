import type { Server, Socket } from 'node:net';
import { storagePath } from '../checkpoint/any-storage.js';
import { CLUSTER_OPTIONS as OPTIONS } from '../config/cluster-options.js';
import { Config, type ConfigValues } from '../config/config.js';
import { RUNTIME_OPTIONS } from '../config/runtime-options.js';
import { storeConfigOf } from '../config/store-options.js';
import { isRetryable, messageOf, MillraceError } from '../contracts/errors.js';
import { joinPath } from '../stores/remote-path.js';
import { within } from '../supervisor/abortable.js';
import { hasEnded } from '../supervisor/job-history.js';
import type { ManagedJob } from '../supervisor/job-report.js';
import { Application } from './application.js';
import { ClusterJob, type Submission } from './cluster-job.js';
import { createGuardedServer, listen } from './connection.js';
import type { Dispatcher, LogFile, ProcessReport, TaskManagerReport } from './dispatcher.js';
import { decodeJobPackage } from './job-package.js';
import { JobRecords, type JobRecord } from './job-records.js';
import { Member } from './member.js';
import type { ProcessLog } from './process-log.js';
import { ProcessMeter } from './process-meter.js';
import { CONTROL_PURPOSE, type HeartbeatSettings } from './protocol.js';
import { bindAddress, securityOf } from './security.js';
import { SlotPool } from './slot-pool.js';

export interface JobManagerOptions {
  /** Those of the cluster's processes. */
  readonly clusterConfig: ConfigValues;
  /** What every job starts from. */
  readonly jobDefaults: ConfigValues;
  readonly recordsFolder: string;
  /** It is started for one job. */
  readonly isForApplication?: boolean;
  readonly release: string;
  readonly log: ProcessLog;
}

const MOST_ENDED_JOBS = 100;
/** A submission is answered after this long, even if the job's builder has not returned. */
const BUILD_WAIT_MS = 30_000;
const SUSPEND_MS = 20_000;

/** Supervises jobs on the slots of task managers. It runs none of their code. */
export class JobManager implements Dispatcher {
  readonly config: ConfigValues;
  readonly savepointFolder: string;
  readonly application: Application | undefined;
  /** Where task managers reach it. */
  port = 0;
  private readonly pool = new SlotPool<Member>();
  private readonly members = new Set<Member>();
  private readonly known = new Map<string, ClusterJob>();
  private readonly submissions = new Map<string, Promise<ManagedJob>>();
  private readonly meter = new ProcessMeter();
  private server: Server | undefined;
  private isClosing = false;

  private constructor(
    private readonly options: JobManagerOptions,
    private readonly records: JobRecords,
  ) {
    this.config = { ...options.jobDefaults, ...options.clusterConfig };
    const named = new Config(this.config).get(RUNTIME_OPTIONS.savepointFolder);
    this.savepointFolder = storagePath(named ?? joinPath(records.folder, 'savepoints'), 'The savepoint folder');
    if (!options.isForApplication) return;
    const stabilizationMs = new Config(this.config).get(OPTIONS.stabilizationMs);
    this.application = new Application(records, this.pool, stabilizationMs, options.log.write);
  }

  static async start(options: JobManagerOptions): Promise<JobManager> {
    const config = new Config(options.clusterConfig);
    const security = securityOf(config, 'server');
    const host = bindAddress(config, OPTIONS.jobManagerBindHost, security);
    const heartbeats = heartbeatsOf(config);
    const records = await JobRecords.open(options.recordsFolder, new Config(options.jobDefaults));
    const manager = new JobManager(options, records);
    try {
      const server = (manager.server = createGuardedServer(
        { ...security, purpose: CONTROL_PURPOSE },
        (socket) => manager.admit(socket, heartbeats),
        (message) => options.log.write('warn', message),
      ));
      const port = config.get(OPTIONS.jobManagerPort);
      manager.port = await listen(server, host, { first: port, last: port }, OPTIONS.jobManagerPort.key);
      if (manager.application === undefined) await manager.resumeJobs();
      return manager;
    } catch (error) {
      await manager.close();
      throw error;
    }
  }

  jobs(): readonly ManagedJob[] {
    return [...this.known.values()];
  }

  async submit(bytes: Uint8Array): Promise<ManagedJob> {
    if (this.isClosing) throw new MillraceError('The job manager is stopping.');
    const job = this.unwrap(bytes);
    if (this.application !== undefined && job.id !== this.application.jobId) {
      throw new MillraceError('This cluster was started for one job, which takes all its slots.');
    }
    const accepted = this.submissions.get(job.id) ?? this.known.get(job.id);
    if (accepted !== undefined) return accepted;
    const accepting = this.accept(job, bytes).finally(() => this.submissions.delete(job.id));
    this.submissions.set(job.id, accepting);
    return accepting;
  }

  taskManagers(): readonly TaskManagerReport[] {
    return Array.from(this.members, (member) => member.report());
  }

  process(): ProcessReport {
    return this.meter.report();
  }

  async logFiles(taskManagerId?: string): Promise<LogFile[]> {
    return taskManagerId === undefined ? this.options.log.files() : this.peerOf(taskManagerId).call('logFiles');
  }

  async readLog(taskManagerId: string | undefined, name: string): Promise<string | undefined> {
    return taskManagerId === undefined ? this.options.log.read(name) : this.peerOf(taskManagerId).call('readLog', name);
  }

  /** Its jobs stay on record. */
  async close(): Promise<void> {
    this.isClosing = true;
    this.server?.close();
    this.application?.close();
    await within(SUSPEND_MS, Promise.allSettled(Array.from(this.known.values(), (job) => job.suspend())));
    for (const { link } of this.members) link.close('the job manager is stopping');
    await this.records.close();
  }

  private admit(socket: Socket, heartbeats: HeartbeatSettings): void {
    const { log, release } = this.options;
    const member = new Member(socket, release, heartbeats, {
      onRegistered: ({ registration: { id, host, slots } }) => {
        log.write('info', `Task manager ${id} on ${host} offers ${slots} ${slots === 1 ? 'slot' : 'slots'}.`);
        this.members.add(member);
        this.pool.add(member);
        this.application?.slotsChanged();
      },
      onLeaving: async () => this.application?.checkpoint(),
    });
    void member.link.closed.then((reason) => {
      this.pool.remove(member);
      if (this.members.delete(member)) this.application?.slotsChanged();
      if (!this.isClosing) log.write('warn', member.describeLoss(reason));
    });
  }

  private peerOf(taskManagerId: string): Member['link']['peer'] {
    const member = [...this.members].find(({ registration }) => registration.id === taskManagerId);
    if (member === undefined) throw new MillraceError(`There is no task manager '${taskManagerId}'.`);
    return member.link.peer;
  }

  private unwrap(bytes: Uint8Array): Submission['job'] {
    const { files: _files, links: _links, payload, ...job } = decodeJobPackage(bytes);
    if (payload === undefined || job.release === this.options.release) return job;
    throw new MillraceError(
      `The statement was planned by Millrace ${job.release}, and the cluster runs ${this.options.release}. ` +
        'Submit it with the same release.',
    );
  }

  private async accept(job: Submission['job'], bytes: Uint8Array): Promise<ManagedJob> {
    const record = this.recordOf(job);
    if (!job.isQuery && this.application === undefined) await this.records.write(job.id, record, bytes);
    const started = this.run({ job, bytes, record, isResumed: false });
    if (this.members.size === 0) return started;
    await within(BUILD_WAIT_MS, started.prepared).catch(async (error: unknown) => {
      await started.ended;
      this.known.delete(job.id);
      throw error;
    });
    return started;
  }

  private recordOf({ id, config }: Submission['job']): JobRecord {
    const { parallelism, checkpointFolder, savepointFolder, temporaryFolder } = RUNTIME_OPTIONS;
    // The cluster's folders are not the job's own: see `savepointFolder`, and a task manager has its own for work.
    const {
      [checkpointFolder.key]: parent = joinPath(this.records.folder, 'checkpoints'),
      [savepointFolder.key]: _savepoints,
      [temporaryFolder.key]: _work,
      ...defaults
    } = this.options.jobDefaults;
    // A job gets these afresh from each job manager, so that keys are not stored and can be changed.
    const ofStores = storeConfigOf(defaults);
    const recorded = Object.fromEntries(Object.entries(defaults).filter(([key]) => !(key in ofStores)));
    return {
      submittedAtMs: Date.now(),
      // The number of cores would differ between task managers.
      config: { [parallelism.key]: 1, ...recorded, ...config },
      checkpointFolder: joinPath(storagePath(String(parent), 'The checkpoint folder'), id),
    };
  }

  private async resumeJobs(): Promise<void> {
    const { log } = this.options;
    const submissions: Submission[] = [];
    for (const id of await this.records.ids()) {
      try {
        const found = await this.records.read(id);
        if (found !== undefined) submissions.push({ ...found, job: this.unwrap(found.bytes), isResumed: true });
      } catch (error) {
        if (isRetryable(error)) throw error;
        log.write(
          'error',
          `Cannot resume the job in ${this.records.pathOf(id)}, which stays there: ${messageOf(error)}`,
        );
      }
    }
    for (const submission of submissions.sort((a, b) => a.record.submittedAtMs - b.record.submittedAtMs)) {
      this.run(submission);
    }
  }

  private run(submission: Submission): ClusterJob {
    const { pool, records, known, application } = this;
    const { log } = this.options;
    log.write(
      'info',
      `${submission.isResumed ? 'Resuming' : 'Received'} job ${submission.job.id} (${submission.job.label}).`,
    );
    const storeConfig = storeConfigOf(this.config);
    const job = new ClusterJob(submission, { pool, records, application, storeConfig, log: log.write });
    job.prepared.then((running) => application?.follow(running)).catch(() => {});
    known.set(job.id, job);
    void job.ended.then(() => {
      // Moved to the end, so that jobs are forgotten in the order in which they ended.
      if (known.delete(job.id)) known.set(job.id, job);
      const ended = [...known.values()].filter(({ status }) => hasEnded(status));
      for (const { id } of ended.slice(0, -MOST_ENDED_JOBS)) known.delete(id);
    });
    return job;
  }
}

function heartbeatsOf(config: Config): HeartbeatSettings {
  const [intervalMs, timeoutMs] = [config.get(OPTIONS.heartbeatIntervalMs), config.get(OPTIONS.heartbeatTimeoutMs)];
  if (timeoutMs >= 3 * intervalMs) return { intervalMs, timeoutMs };
  throw new MillraceError(
    `'${OPTIONS.heartbeatTimeoutMs.key}' (${timeoutMs} ms) must be at least three times '${OPTIONS.heartbeatIntervalMs.key}' (${intervalMs} ms).`,
  );
}

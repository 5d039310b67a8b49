import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { availableParallelism, freemem, hostname, tmpdir, totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isWildcard, showAddress } from '../contracts/address.js';
import { localPath } from '../checkpoint/local-storage.js';
import { makeTemporaryFolder } from '../checkpoint/temporary-folder.js';
import { CLUSTER_OPTIONS as OPTIONS } from '../config/cluster-options.js';
import { RUNTIME_OPTIONS } from '../config/runtime-options.js';
import type { ConfigReader } from '../contracts/config.js';
import { codeOf, messageOf, MillraceError } from '../contracts/errors.js';
import type { LogLevel } from '../contracts/subtask-context.js';
import { monotonicNs } from '../slot/lease.js';
import { toPortable } from '../slot/portable-failure.js';
import { within } from '../supervisor/abortable.js';
import { SlotsLost } from '../supervisor/slot-host.js';
import { dial, Refused } from './connection.js';
import { ControlLink } from './control-link.js';
import { JobChild } from './job-child.js';
import type { ProcessLog } from './process-log.js';
import { addUp, ProcessMeter } from './process-meter.js';
import { CONTROL_PURPOSE } from './protocol.js';
import type { Assignment, HeartbeatSettings, JobManagerApi, TaskManagerApi } from './protocol.js';
import { bindAddress, securityOf, type Security } from './security.js';

const RETRY_MS = 200;
const LEAVE_MS = 20_000;

/** Offers slots to a job manager, and finds it again whenever it is lost. Its jobs' processes end with the link. */
export class TaskManager {
  readonly bindHost: string;
  isRegistered = false;
  private readonly id = `${hostname()}-${randomBytes(3).toString('hex')}`;
  private readonly security: Security;
  private readonly meter = new ProcessMeter();
  /** By allocation. */
  private readonly children = new Map<string, JobChild>();
  private heartbeats!: HeartbeatSettings;
  private leaseEndNs = 0n;

  constructor(
    private readonly config: ConfigReader,
    private readonly release: string,
    private readonly log: ProcessLog,
  ) {
    this.security = securityOf(config, 'server');
    this.bindHost = bindAddress(config, OPTIONS.taskManagerBindHost, this.security);
  }

  /** Settles when the signal has aborted and no job's process is left, or when the job manager refuses it. */
  async run(stopAsked: AbortSignal, onRegistered: () => void): Promise<void> {
    const { config } = this;
    const address = { host: config.get(OPTIONS.jobManagerAddress), port: config.get(OPTIONS.jobManagerPort) };
    const name = `the job manager at ${showAddress(address)}`;
    for (let lastProblem = ''; !stopAsked.aborted; await sleep(RETRY_MS)) {
      try {
        const socket = await dial(address, { ...this.security, purpose: CONTROL_PURPOSE });
        lastProblem = '';
        const reason = await this.serve(socket, stopAsked, onRegistered);
        if (stopAsked.aborted) return;
        this.log.write('warn', `Lost ${name}: ${reason}.`);
      } catch (error) {
        const problem = codeOf(error) === 'ECONNREFUSED' ? 'nothing is listening there' : messageOf(error);
        if (error instanceof Refused) throw new MillraceError(`Cannot join ${name}: ${problem}.`);
        if (problem !== lastProblem) this.log.write('warn', `Waiting for ${name}: ${(lastProblem = problem)}`);
      }
    }
  }

  /** Returns why the link ended. */
  private async serve(socket: Socket, stopAsked: AbortSignal, onRegistered: () => void): Promise<string> {
    const { config, id, release } = this;
    const handlers: TaskManagerApi = {
      startProcess: (assignment) => this.startProcess(assignment, link),
      connect: (allocationId, places) => this.childOf(allocationId).peer.call('connect', places),
      callSlot: (allocationId, slot, method, args) => {
        const child = this.childOf(allocationId);
        if (method === 'checkpointComplete' && slot === child.assignment.slots[0]) {
          this.logOf(child.assignment, 'info', `Checkpoint ${args[0]} is complete.`);
        }
        return child.peer.call('callSlot', slot, method, args);
      },
      endProcess: async (allocationId) => this.children.get(allocationId)?.end(),
      logFiles: () => this.log.files(),
      readLog: (name) => this.log.read(name),
    };
    const link: ControlLink<JobManagerApi> = new ControlLink(socket, handlers, (reason) => reason);
    const stop = async (): Promise<void> => {
      if (this.children.size > 0) await within(LEAVE_MS, link.peer.call('leave')).catch(() => {});
      link.close('it was told to stop');
    };
    if (stopAsked.aborted) void stop();
    stopAsked.addEventListener('abort', stop);
    let timer: NodeJS.Timeout | undefined;
    try {
      const host =
        config.get(OPTIONS.taskManagerHost) ?? (isWildcard(this.bindHost) ? socket.localAddress! : this.bindHost);
      const slots = config.get(OPTIONS.slots) ?? availableParallelism();
      const hardware = { cpuCores: availableParallelism(), physicalMemoryBytes: totalmem() };
      const askedAtNs = monotonicNs();
      this.heartbeats = await link.peer.call('register', { id, release, host, slots, ...hardware }).catch((error) => {
        throw error instanceof SlotsLost ? error : new Refused(messageOf(error));
      });
      this.extendLease(askedAtNs);
      this.log.write('info', `Task manager ${id} has registered ${slots} ${slots === 1 ? 'slot' : 'slots'}.`);
      this.isRegistered = true;
      onRegistered();
      timer = setInterval(() => this.beat(link), this.heartbeats.intervalMs);
      this.beat(link);
      return await link.closed;
    } finally {
      this.isRegistered = false;
      clearInterval(timer);
      stopAsked.removeEventListener('abort', stop);
      link.close('it is not registered');
      await Promise.all(Array.from(this.children.values(), (child) => child.kill()));
    }
  }

  private beat(link: ControlLink<JobManagerApi>): void {
    const sentAtNs = monotonicNs();
    if (sentAtNs > this.leaseEndNs)
      return link.close(`there was no word from it within '${OPTIONS.heartbeatTimeoutMs.key}'`);
    const figures = [this.meter.report(), ...Array.from(this.children.values(), (child) => child.figures)];
    link.peer.call('heartbeat', { freeMemoryBytes: freemem(), process: addUp(figures) }).then(
      () => this.extendLease(sentAtNs),
      () => {},
    );
  }

  /** The job manager's patience started no earlier than the message that it answered, so the lease ends first. */
  private extendLease(sentAtNs: bigint): void {
    const { intervalMs, timeoutMs } = this.heartbeats;
    this.leaseEndNs = sentAtNs + BigInt(timeoutMs - intervalMs) * 1_000_000n;
    for (const child of this.children.values()) child.extendLease(this.leaseEndNs);
  }

  private async startProcess(assignment: Assignment, link: ControlLink<JobManagerApi>): Promise<number> {
    const { peer } = link;
    const { config, security, bindHost } = this;
    const { allocationId, slots } = assignment;
    const { temporaryFolder } = RUNTIME_OPTIONS;
    const folder = await makeTemporaryFolder(localPath(config.get(temporaryFolder) ?? tmpdir(), temporaryFolder.key));
    const child = new JobChild(
      assignment,
      { folder, heapBytes: config.get(OPTIONS.heapBytes) },
      {
        readPackage: (offset) => peer.call('readPackage', allocationId, offset),
        report: (method, args) => {
          if (method === 'log') this.logOf(assignment, args[0] as LogLevel, String(args[1]));
          return peer.call('report', allocationId, method, args);
        },
      },
    );
    this.children.set(allocationId, child);
    void child.ended.then((failure) => {
      this.children.delete(allocationId);
      this.logOf(assignment, failure ? 'error' : 'info', failure?.message ?? 'Its process has ended.');
      if (failure !== undefined) peer.tell('report', allocationId, 'failed', [toPortable(failure)]);
    });
    this.logOf(
      assignment,
      'info',
      `Starting a process for ${slots.length > 1 ? 'slots' : 'slot'} ${slots.join(', ')}.`,
    );
    child.extendLease(this.leaseEndNs);
    const settings = { security, bindHost, folder, dataPorts: config.get(OPTIONS.dataPorts) };
    // The link may have ended while the folder was being made.
    if (link.isClosed) void child.kill();
    return child.peer.call('start', {
      ...assignment,
      ...settings,
      heartbeatIntervalMs: this.heartbeats.intervalMs,
    });
  }

  private childOf(allocationId: string): JobChild {
    const child = this.children.get(allocationId);
    if (child === undefined) throw new MillraceError("The job's process has ended.", { retryable: true });
    return child;
  }

  private logOf({ jobName, jobId }: Assignment, level: LogLevel, message: string): void {
    this.log.write(level, `Job '${jobName}' (${jobId}): ${message}`);
  }
}

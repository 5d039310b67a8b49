import type { Socket } from 'node:net';
import { CLUSTER_OPTIONS } from '../config/cluster-options.js';
import { MillraceError } from '../contracts/errors.js';
import { SlotsLost } from '../supervisor/slot-host.js';
import { ControlLink } from './control-link.js';
import type { TaskManagerReport } from './dispatcher.js';
import type { Heartbeat, HeartbeatSettings, JobManagerApi, Registration, ReportMethod } from './protocol.js';
import type { TaskManagerApi } from './protocol.js';

const PIECE_BYTES = 2 ** 20;

/** An attempt that has a process on a task manager. */
export interface Tenant {
  readonly jobId: string;
  readonly jobPackage: Uint8Array;
  readonly slotCount: number;
  report(method: ReportMethod, args: unknown[]): void | Promise<void>;
  lose(failure: SlotsLost): void;
}

interface MemberEvents {
  onRegistered(member: Member): void;
  onLeaving(): Promise<void>;
}

/** The job manager's end of a task manager. */
export class Member {
  readonly link: ControlLink<TaskManagerApi>;
  /** By allocation. What a process says after its attempt has left is dropped. */
  readonly tenants = new Map<string, Tenant>();
  registration!: Registration;
  private heartbeat: Heartbeat = { freeMemoryBytes: 0, process: { residentBytes: 0, cpuTimeMs: 0, cpuLoad: 0 } };
  private lastHeartbeatAtMs = Date.now();

  constructor(socket: Socket, release: string, settings: HeartbeatSettings, events: MemberEvents) {
    const handlers: JobManagerApi = {
      register: (registration) => {
        if (this.registration !== undefined) throw new MillraceError('it has registered already');
        if (registration.release !== release) {
          throw new MillraceError(`it runs Millrace ${release}, and this is ${registration.release}`);
        }
        if (!Number.isInteger(registration.slots) || registration.slots < 1) throw new MillraceError('it has no slots');
        this.registration = registration;
        // After the answer, which the task manager needs before it can start anything.
        setImmediate(() => socket.destroyed || events.onRegistered(this));
        return settings;
      },
      heartbeat: (heartbeat) => void ([this.heartbeat, this.lastHeartbeatAtMs] = [heartbeat, Date.now()]),
      leave: () => events.onLeaving(),
      readPackage: (allocationId, offset) =>
        this.tenants.get(allocationId)?.jobPackage.subarray(offset, offset + PIECE_BYTES) ?? new Uint8Array(),
      report: (allocationId, method, args) => this.tenants.get(allocationId)?.report(method, args),
    };
    this.link = new ControlLink(socket, handlers, (reason) => this.describeLoss(reason));
    const watch = this.watchOver(settings);
    void this.link.closed.then((reason) => {
      clearInterval(watch);
      for (const tenant of this.tenants.values()) tenant.lose(new SlotsLost(this.describeLoss(reason)));
    });
  }

  get slotCount(): number {
    return this.registration.slots;
  }

  describeLoss(reason: string): string {
    return `Task manager ${this.registration?.id ?? '(not registered)'} was lost: ${reason}.`;
  }

  report(): TaskManagerReport {
    const allocations = new Map<string, number>();
    for (const { jobId, slotCount } of this.tenants.values()) if (slotCount > 0) allocations.set(jobId, slotCount);
    return { ...this.registration, ...this.heartbeat, lastHeartbeatAtMs: this.lastHeartbeatAtMs, allocations };
  }

  /** Counts turns of a timer, and not time, so that a pause of this process is not held against the other. */
  private watchOver({ intervalMs, timeoutMs }: HeartbeatSettings): NodeJS.Timeout {
    let silentMs = 0;
    return setInterval(() => {
      silentMs = this.link.wasHeard ? 0 : silentMs + intervalMs;
      this.link.wasHeard = false;
      if (silentMs + intervalMs < timeoutMs) return;
      this.link.close(`it sent no heartbeat for ${timeoutMs} ms ('${CLUSTER_OPTIONS.heartbeatTimeoutMs.key}')`);
    }, intervalMs);
  }
}

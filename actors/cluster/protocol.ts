// What a cluster's processes say to each other. Each attempt of a job has a process of its own on every task manager
// that hosts some of its slots, and the task manager passes calls on between that process and the job manager.
import type { Address } from '../contracts/address.js';
import type { SlotControl } from '../slot/protocol.js';
import type { LogFile, ProcessReport } from './dispatcher.js';
import type { Security } from './security.js';

export const CONTROL_PURPOSE = 'control';

export interface Registration {
  readonly id: string;
  readonly release: string;
  readonly host: string;
  readonly slots: number;
  readonly cpuCores: number;
  readonly physicalMemoryBytes: number;
}

export interface HeartbeatSettings {
  readonly intervalMs: number;
  readonly timeoutMs: number;
}

export interface Heartbeat {
  readonly freeMemoryBytes: number;
  readonly process: ProcessReport;
}

/** The part of an attempt that one task manager runs. */
export interface Assignment {
  /** The same on all of the attempt's task managers. */
  readonly allocationId: string;
  readonly jobId: string;
  readonly jobName: string;
  readonly slots: readonly number[];
}

/** What slots tell their supervisor. `failed` takes a `PortableFailure`. */
export type ReportMethod = 'acknowledge' | 'finished' | 'failed' | 'collect' | 'log';

export interface JobManagerApi {
  register(registration: Registration): HeartbeatSettings;
  heartbeat(heartbeat: Heartbeat): void;
  /** The task manager is about to stop, and waits for the answer. */
  leave(): Promise<void>;
  /** In pieces, so that heartbeats pass between them. The piece after the last is empty. */
  readPackage(allocationId: string, offset: number): Uint8Array;
  report(allocationId: string, method: ReportMethod, args: unknown[]): void | Promise<void>;
}

export interface TaskManagerApi {
  /** Returns the port on which the process waits for the attempt's others. */
  startProcess(assignment: Assignment): Promise<number>;
  /** `places` has the address of each slot's process. */
  connect(allocationId: string, places: readonly Address[]): Promise<void>;
  callSlot(allocationId: string, slot: number, method: keyof SlotControl, args: unknown[]): Promise<unknown>;
  /** Settles when the process is gone. */
  endProcess(allocationId: string): Promise<void>;
  logFiles(): Promise<LogFile[]>;
  readLog(name: string): Promise<string | undefined>;
}

export interface JobProcessSettings extends Assignment {
  readonly security: Security;
  readonly bindHost: string;
  readonly dataPorts: { readonly first: number; readonly last: number };
  /** The process's own, which the task manager removes afterwards. */
  readonly folder: string;
  readonly heartbeatIntervalMs: number;
}

export interface JobProcessApi {
  /** Returns the process's figures. It must be called first, and again before `endNs`. */
  extendLease(endNs: bigint): ProcessReport;
  start(settings: JobProcessSettings): Promise<number>;
  connect(places: readonly Address[]): Promise<void>;
  callSlot(slot: number, method: keyof SlotControl, args: unknown[]): Promise<unknown>;
  /** Ends the threads, once what they printed has left. */
  finish(): Promise<void>;
}

export interface JobProcessOwnerApi {
  readPackage(offset: number): Promise<Uint8Array>;
  report(method: ReportMethod, args: unknown[]): Promise<void>;
}

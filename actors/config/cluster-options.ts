import { MillraceError } from '../contracts/errors.js';
import { boolean, duration, integer, memorySize, option, text, type OptionParser } from './option.js';

const LOOPBACK = '127.0.0.1';
const SHORTEST_TOKEN = 16;

/** 0 takes any free port. */
const port = integer(0, 65_535);

const portRange: OptionParser<{ first: number; last: number }> = (value, what) => {
  const [first, last = first, ...rest] = String(value).split('-');
  const range = { first: port(first, what), last: port(last, what) };
  if (rest.length === 0 && range.first <= range.last) return range;
  throw new MillraceError(`${what} must be a port or a range such as 6121-6130, not '${value}'.`);
};

const token: OptionParser<string> = (value, what) => {
  if (new RegExp(`^[!-~]{${SHORTEST_TOKEN},}$`).test(String(value))) return String(value);
  throw new MillraceError(`${what} must be at least ${SHORTEST_TOKEN} printable ASCII characters, with no spaces.`);
};

export const CLUSTER_OPTIONS = {
  /** Where task managers find the job manager. */
  jobManagerAddress: option('jobmanager.rpc.address', text, LOOPBACK),
  jobManagerPort: option('jobmanager.rpc.port', port, 6123),
  jobManagerBindHost: option('jobmanager.bind-host', text, LOOPBACK),
  /** Where the job manager keeps its jobs, so that it can resume them. */
  recordsFolder: option('high-availability.storageDir', text, undefined),

  /** For how long the slots must stay the same before a job manager's own job is fitted to them. */
  stabilizationMs: option('jobmanager.adaptive-scheduler.resource-stabilization-timeout', duration(100), 10_000),

  slots: option('taskmanager.numberOfTaskSlots', integer(1, 1024), undefined),
  /** Where other task managers find this one. By default, the address from which it reaches the job manager. */
  taskManagerHost: option('taskmanager.host', text, undefined),
  taskManagerBindHost: option('taskmanager.bind-host', text, LOOPBACK),
  /** Each job on a task manager listens on one. */
  dataPorts: option('taskmanager.data.port', portRange, { first: 0, last: 0 }),
  /** For each slot. */
  heapBytes: option('taskmanager.memory.task.heap.size', memorySize, undefined),

  heartbeatIntervalMs: option('heartbeat.interval', duration(10), 1000),
  heartbeatTimeoutMs: option('heartbeat.timeout', duration(100), 8000),

  /** Where clients find the REST server. */
  restAddress: option('rest.address', text, LOOPBACK),
  restPort: option('rest.port', port, 8081),
  restBindAddress: option('rest.bind-address', text, LOOPBACK),

  healthPort: option('health.port', port, undefined),
  logFolder: option('env.log.dir', text, undefined),

  token: option('security.token', token, undefined),
  tls: option('security.ssl.enabled', boolean, false),
  /** PEM files. */
  certificate: option('security.ssl.certificate', text, undefined),
  privateKey: option('security.ssl.key', text, undefined),
  authority: option('security.ssl.ca', text, undefined),
};

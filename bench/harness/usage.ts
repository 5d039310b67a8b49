// What a process costs, read from /proc, so on Linux only.
import { readFileSync } from 'node:fs';
import { start, type CommandLine, type Finished } from './processes.js';

const POLL_MS = 25;
const TICKS_PER_SECOND = 100;

export interface Usage {
  readonly seconds: number;
  readonly cpuSeconds: number;
  readonly peakMegabytes: number;
}

/** Of the children that have ended. */
function childCpuSeconds(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1)!.split(' ');
  return (Number(fields[13]) + Number(fields[14])) / TICKS_PER_SECOND;
}

/** Without mapped files: their pages are the system's cache, which RocksDB uses too and is not charged for. */
function ownMegabytes(pid: number): number {
  try {
    const sizes = readFileSync(`/proc/${pid}/status`, 'utf8').matchAll(/^Rss(?:Anon|Shmem):\s*(\d+)/gm);
    return [...sizes].reduce((sum, [, kilobytes]) => sum + Number(kilobytes) / 1024, 0);
  } catch {
    // It has just ended.
    return 0;
  }
}

/** No other child may end meanwhile. */
export async function runMetered(command: CommandLine): Promise<Finished & Usage> {
  const before = childCpuSeconds();
  const { pid, finished } = start(command);
  let peakMegabytes = 0;
  const polling = setInterval(() => (peakMegabytes = Math.max(peakMegabytes, ownMegabytes(pid))), POLL_MS);
  const result = await finished.finally(() => clearInterval(polling));
  return { ...result, cpuSeconds: childCpuSeconds() - before, peakMegabytes };
}

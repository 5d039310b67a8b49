import { randomBytes } from 'node:crypto';
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, MillraceError } from '../contracts/errors.js';
import { isRunning, ownIdentity, type ProcessIdentity } from './process-identity.js';
import { unwritable } from './sealed.js';

const PREFIX = '_lock-';
export const HEARTBEAT_MS = 2000;
/** A holder whose process cannot be seen from here is taken for dead after this long with no heartbeat. */
export const SILENCE_MS = 10_000;
const TRIES = 3;

export interface Holder extends ProcessIdentity {
  readonly jobName: string;
}

export interface Lock {
  /** False once another job has taken this one for dead. */
  isHeld(): Promise<boolean>;
  release(): Promise<void>;
}

export class FolderInUse extends MillraceError {
  constructor(
    folder: string,
    readonly holder: Holder,
  ) {
    super(
      `The checkpoint folder ${folder} is in use by job '${holder.jobName}' (process ${holder.pid} on ${holder.host}). ` +
        "Stop that job, or give this one another 'execution.checkpointing.dir'.",
    );
  }
}

/**
 * Keeps a second job out of a checkpoint folder, and needs no clean-up after a crash. Each job writes a claim of its own
 * and then reads all the others, so of two that start together at least one sees the other.
 */
export class FolderLock implements Lock {
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(private readonly path: string) {
    const beat = (): void => void utimes(path, new Date(), new Date()).catch(() => {});
    this.heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  }

  static async acquire(folder: string, jobName: string): Promise<FolderLock> {
    const self: Holder = { ...ownIdentity(), jobName };
    for (let tries = 1; ; tries++) {
      const name = PREFIX + randomBytes(8).toString('hex');
      const lock = new FolderLock(join(folder, name));
      let rival: Holder | undefined;
      try {
        await mkdir(folder, { recursive: true });
        await writeFile(lock.path, JSON.stringify(self), { flag: 'wx' });
        for (const other of await readdir(folder)) {
          if (other.startsWith(PREFIX) && other !== name) rival ??= await liveHolder(join(folder, other), self);
        }
        if (rival === undefined && (await lock.isHeld())) return lock;
      } catch (error) {
        await lock.release();
        throw unwritable(`the checkpoint folder ${folder}`, error);
      }
      await lock.release();
      if (rival !== undefined && tries >= TRIES) throw new FolderInUse(folder, rival);
      await sleep(10 + Math.random() * 60);
    }
  }

  isHeld(): Promise<boolean> {
    return stat(this.path).then(Boolean, () => false);
  }

  async release(): Promise<void> {
    clearInterval(this.heartbeat);
    await rm(this.path, { force: true }).catch(() => {});
  }
}

/** Removes the claim of a dead holder. */
async function liveHolder(path: string, self: Holder): Promise<Holder | undefined> {
  try {
    const holder = JSON.parse(await readFile(path, 'utf8')) as Holder;
    if (holder.pidSpace === self.pidSpace ? isRunning(holder) : await keepsBeating(path)) return holder;
  } catch (error) {
    // A claim that is half written is removed too: if its writer is alive, it notices and claims again.
    if (!(error instanceof SyntaxError) && codeOf(error) !== 'ENOENT') throw error;
  }
  await rm(path, { force: true });
  return undefined;
}

/** Watches for a change, and does not read the time of the last one, because clocks differ between hosts. */
async function keepsBeating(path: string): Promise<boolean> {
  const { mtimeMs } = await stat(path);
  for (let waitedMs = 0; waitedMs < SILENCE_MS; waitedMs += 250) {
    await sleep(250);
    if ((await stat(path)).mtimeMs !== mtimeMs) return true;
  }
  return false;
}

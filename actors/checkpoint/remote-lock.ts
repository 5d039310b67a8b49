import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConfigReader } from '../contracts/config.js';
import type { RemoteStore } from '../stores/remote-store.js';
import { unlessMissing } from '../stores/requests.js';
import { storeOf } from '../stores/store-of.js';
import { FolderInUse, HEARTBEAT_MS, SILENCE_MS, type Holder, type Lock } from './folder-lock.js';
import { isRunning, ownIdentity } from './process-identity.js';

const CLAIM = /^_lock-(\d+)-[0-9a-f]{16}$/;
const WATCH_MS = 500;

/** A claim's content, of version 1. */
interface Claim extends Holder {
  readonly version: 1;
  readonly beat: number;
}

const rankOf = (name: string): number => Number(CLAIM.exec(name)![1]);

/**
 * `FolderLock` for a store, where a heartbeat has to write its file anew, and so could bring back a claim that a rival
 * has removed. Each claim therefore outranks those before it, and the highest holds the folder.
 */
export class RemoteLock implements Lock {
  private readonly ending = new AbortController();
  private beating: Promise<void> | undefined;

  private constructor(
    private readonly store: RemoteStore,
    private readonly folder: string,
    private readonly name: string,
  ) {}

  static async acquire(folder: string, jobName: string, config: ConfigReader): Promise<RemoteLock> {
    const store = await storeOf(folder, config);
    const self: Holder = { ...ownIdentity(), jobName };
    for (;;) {
      const earlier = await claimsIn(store, folder);
      const holders = await Promise.all(earlier.map((name) => liveHolder(store, `${folder}/${name}`, self)));
      const rival = holders.find((holder) => holder !== undefined);
      if (rival !== undefined) throw new FolderInUse(folder, rival);
      const rank = Math.max(0, ...earlier.map(rankOf)) + 1;
      const lock = new RemoteLock(store, folder, `_lock-${rank}-${randomBytes(8).toString('hex')}`);
      await lock.write(self, 0);
      // Of two that start together, at least one sees the other.
      if ((await claimsIn(store, folder)).every((name) => name === lock.name || earlier.includes(name))) {
        for (const name of earlier) await store.removeFile(`${folder}/${name}`);
        lock.beating = lock.keepBeating(self);
        return lock;
      }
      await lock.release();
      await sleep(10 + Math.random() * 200);
    }
  }

  async isHeld(): Promise<boolean> {
    if (this.ending.signal.aborted) return false;
    const claims = await claimsIn(this.store, this.folder);
    if (!claims.includes(this.name) || claims.some((name) => rankOf(name) > rankOf(this.name))) this.ending.abort();
    return !this.ending.signal.aborted;
  }

  async release(): Promise<void> {
    this.ending.abort();
    await this.beating;
    await this.store.removeFile(`${this.folder}/${this.name}`).catch(() => {});
  }

  private async keepBeating(self: Holder): Promise<void> {
    const { signal } = this.ending;
    for (let beat = 1; !signal.aborted; beat++) {
      try {
        await sleep(HEARTBEAT_MS, undefined, { signal, ref: false });
        if ((await this.store.file(`${this.folder}/${this.name}`)) === undefined) this.ending.abort();
        else await this.write(self, beat);
      } catch {
        // A store that is down is reported by the checkpoints that fail.
      }
    }
  }

  private write(self: Holder, beat: number): Promise<void> {
    const claim: Claim = { version: 1, ...self, beat };
    return this.store.write(`${this.folder}/${this.name}`, Buffer.from(JSON.stringify(claim)));
  }
}

async function claimsIn(store: RemoteStore, folder: string): Promise<string[]> {
  return ((await store.entries(folder)) ?? []).map(({ name }) => name).filter((name) => CLAIM.test(name));
}

/** Watches for a change, and does not read the time of the last one, because clocks differ between hosts. */
async function liveHolder(store: RemoteStore, path: string, self: Holder): Promise<Holder | undefined> {
  let first: Claim | undefined;
  for (let waitedMs = 0; waitedMs <= SILENCE_MS; waitedMs += WATCH_MS) {
    const content = await store.read(path).catch(unlessMissing);
    if (content === undefined) return undefined;
    const claim = parseClaim(content);
    if (claim?.pidSpace === self.pidSpace) return isRunning(claim) ? claim : undefined;
    if (claim !== undefined && claim.beat !== (first ??= claim).beat) return claim;
    await sleep(WATCH_MS);
  }
  return undefined;
}

/** Nothing for one that is being written. */
function parseClaim(content: Buffer): Claim | undefined {
  try {
    return JSON.parse(String(content)) as Claim;
  } catch {
    return undefined;
  }
}

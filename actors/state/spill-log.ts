import type { Key } from '../contracts/keyed-state.js';
import { keysEqual } from '../values/keys.js';
import { ValueReader, ValueWriter } from '../values/value-codec.js';
import { readEntry, writeEntry } from './entry-codec.js';
import type { LmdbStore } from './lmdb-store.js';
import { NO_SLOT, SpillIndex } from './spill-index.js';

export interface SpilledEntry {
  readonly value: unknown;
  /** An older value lies under the entry's own key in LMDB. */
  readonly shadows: boolean;
}

/** Takes an encoded entry that leaves the log. */
export type Overflow = (hash: number, entry: Buffer, shadows: boolean) => void;

/** A record is its entry's hash, a byte for `shadows`, and the entry. */
const HEADER_BYTES = 5;
const LAST_SEGMENT = 2 ** 31 - 1;

/**
 * Entries that have left the cache, laid end to end in segments that are each one value in LMDB. A put at a random key
 * costs LMDB a copy of a page; here a few hundred entries share one put. An entry is added only while it is absent.
 * Whatever changes the store belongs inside `store.write`: `add`, `tidy` and `drain`.
 */
export class SpillLog {
  /** Holds the segment that is being filled. */
  readonly writer = new ValueWriter();
  private index = new SpillIndex();
  private readonly reader = new ValueReader(this.writer.buffer);
  private readonly space: number;
  private oldest = 1;
  private open = 1;
  private liveBytes = 0;
  private storedBytes = 0;
  /** Bytes added since the last `tidy`, which does work in proportion. */
  private addedBytes = 0;

  constructor(
    private readonly store: LmdbStore,
    private readonly overflow: Overflow,
  ) {
    this.space = store.newSpace();
  }

  get size(): number {
    return this.index.size;
  }

  /** Returns where the encoded entry starts in `writer`. It ends at the writer's length. */
  add(hash: number, key: Key, namespace: Key, value: unknown, shadows: boolean): number {
    const { writer } = this;
    const start = this.beginRecord();
    writer.int32(hash);
    writer.byte(shadows ? 1 : 0);
    writeEntry(writer, key, namespace, value);
    this.index.add(hash, this.open, start);
    this.liveBytes += writer.length - start;
    this.addedBytes += writer.length - start;
    return start + HEADER_BYTES;
  }

  find(hash: number, key: Key, namespace: Key, removes: boolean): SpilledEntry | undefined {
    const { index, reader } = this;
    for (let slot = index.find(hash); slot !== NO_SLOT; slot = index.find(hash, slot)) {
      const [segment, start] = [index.segmentAt(slot), index.offsetAt(slot)];
      reader.buffer = segment === this.open ? this.writer.buffer : this.store.getBytes(this.space, segment);
      reader.position = start + HEADER_BYTES;
      const entry = readEntry(reader);
      if (!keysEqual(entry.key, key) || !keysEqual(entry.namespace, namespace)) continue;
      if (removes) {
        index.remove(slot);
        this.liveBytes -= reader.position - start;
      }
      return { value: entry.value, shadows: reader.buffer[start + HEADER_BYTES - 1] === 1 };
    }
    return undefined;
  }

  /** Keeps the index within its bound, and dead records from outweighing the live ones more than twice. */
  tidy(): void {
    const { logEntries, segmentBytes } = this.store.limits;
    while (this.index.size > logEntries) this.retireOldest(true);
    for (let allowance = 3 * this.addedBytes; allowance > 0; allowance -= segmentBytes) {
      if (this.storedBytes <= 3 * this.liveBytes + 16 * segmentBytes) break;
      this.retireOldest(false);
    }
    this.addedBytes = 0;
  }

  /** Passes on up to about `count` entries, oldest first. */
  drain(count: number): void {
    for (const left = Math.max(this.size - count, 0); this.size > left;) this.retireOldest(true);
    if (this.size === 0) this.index = new SpillIndex();
  }

  private beginRecord(): number {
    if (this.writer.length >= this.store.limits.segmentBytes) this.closeSegment();
    return this.writer.length;
  }

  private closeSegment(): void {
    this.store.putBytes(this.space, this.open, this.writer.view());
    this.storedBytes += this.writer.length;
    this.writer.length = 0;
    this.open = (this.open % LAST_SEGMENT) + 1;
  }

  /** Its live entries are passed on, or else written again at the end. */
  private retireOldest(passesOn: boolean): void {
    const { index, store, writer } = this;
    if (this.oldest === this.open) this.closeSegment();
    const segment = this.oldest;
    const stored = store.getBytes(this.space, segment);
    const reader = new ValueReader(Buffer.from(stored.subarray(0, stored.length)));
    store.remove(this.space, segment, undefined);
    this.storedBytes -= reader.buffer.length;
    this.oldest = (segment % LAST_SEGMENT) + 1;
    while (reader.position < reader.buffer.length) {
      const start = reader.position;
      const hash = reader.int32();
      const shadows = reader.byte() === 1;
      for (let part = 0; part < 2; part++) reader.skip(reader.varint());
      let slot = index.find(hash);
      while (slot !== NO_SLOT && (index.segmentAt(slot) !== segment || index.offsetAt(slot) !== start)) {
        slot = index.find(hash, slot);
      }
      if (slot === NO_SLOT) continue;
      index.remove(slot);
      if (passesOn) {
        this.liveBytes -= reader.position - start;
        this.overflow(hash, reader.buffer.subarray(start + HEADER_BYTES, reader.position), shadows);
      } else {
        const offset = this.beginRecord();
        index.add(hash, this.open, offset);
        writer.bytes(reader.buffer, start, reader.position);
      }
    }
  }
}

import type { Section } from '../state/change-log.js';
import type { KeyGroupRange } from '../state/key-groups.js';
import { ByteReader, ByteWriter } from '../values/bytes.js';
import type { IndexEntry, StateFileReader } from './state-file.js';

export interface MergeOptions {
  readonly keyGroups: KeyGroupRange;
  /** Deletions can go when no older file could hold what they delete. */
  readonly dropDeletions: boolean;
  readonly signal: AbortSignal;
  /** Awaited between slices of work. */
  pause(): Promise<unknown>;
}

const SLICE_ENTRIES = 1024;
/** Copying this many bytes is about as much work as handling a small entry. */
const BYTES_AS_ENTRY = 256;

/** Gives the newest entry of each identity, a section at a time. `files` are oldest first. Values are not decoded. */
export async function* mergeFiles(files: readonly StateFileReader[], options: MergeOptions): AsyncIterable<Section> {
  const { first, last } = options.keyGroups;
  const places = new Map<string, Map<number, [StateFileReader, IndexEntry][]>>();
  for (const file of files) {
    for (const entry of await file.index()) {
      const [table, keyGroup] = entry;
      if (keyGroup < first || keyGroup > last) continue;
      const byKeyGroup = places.get(table) ?? places.set(table, new Map()).get(table)!;
      (byKeyGroup.get(keyGroup) ?? byKeyGroup.set(keyGroup, []).get(keyGroup)!).push([file, entry]);
    }
  }
  const merger = new SectionMerger(options);
  for (const byKeyGroup of places.values()) {
    for (const keyGroup of [...byKeyGroup.keys()].sort((a, b) => a - b)) {
      options.signal.throwIfAborted();
      const sections: Section[] = [];
      for (const [file, entry] of byKeyGroup.get(keyGroup)!) sections.push(await file.section(entry));
      const merged = await merger.merge(sections);
      if (merged.count > 0) yield merged;
    }
  }
}

class SectionMerger {
  /** Entries handled since the last pause. */
  private work = 0;

  constructor(private readonly options: MergeOptions) {}

  async merge(sections: readonly Section[]): Promise<Section> {
    const total = sections.reduce((sum, { count }) => sum + count, 0);
    const newest = new NewestEntries(await this.concatenate(sections), total);
    for (let from = 0; from < total; from += SLICE_ENTRIES) {
      const to = Math.min(from + SLICE_ENTRIES, total);
      newest.index(from, to);
      await this.pace(to - from);
    }
    const writer = new ByteWriter(newest.sizeBytes);
    let count = 0;
    const weight = 1 + newest.sizeBytes / total / BYTES_AS_ENTRY;
    const sliceEntries = Math.ceil(SLICE_ENTRIES / weight);
    for (let from = 0; from < total; from += sliceEntries) {
      const to = Math.min(from + sliceEntries, total);
      count += newest.copy(from, to, writer, this.options.dropDeletions);
      await this.pace((to - from) * weight);
    }
    return { table: sections[0].table, keyGroup: sections[0].keyGroup, count, bytes: writer.view() };
  }

  private async concatenate(sections: readonly Section[]): Promise<Buffer> {
    const writer = new ByteWriter(sections.reduce((sum, { bytes }) => sum + bytes.length, 0));
    for (const { bytes } of sections) {
      writer.bytes(bytes);
      await this.pace(bytes.length / BYTES_AS_ENTRY);
    }
    return writer.view();
  }

  private async pace(entries: number): Promise<void> {
    this.work += entries;
    if (this.work < SLICE_ENTRIES) return;
    this.work = 0;
    await this.options.pause();
  }
}

const LIVE = 0;
const DELETION = 1;
const REPLACED = 2;

/** Finds, in a run of encoded entries, those that no later one replaces. */
class NewestEntries {
  private readonly reader: ByteReader;
  private readonly starts: Uint32Array;
  private readonly fates: Uint8Array;
  /** A hash table of entry numbers, plus one. */
  private readonly places: Int32Array;

  constructor(
    private readonly bytes: Buffer,
    count: number,
  ) {
    this.reader = new ByteReader(bytes);
    this.starts = new Uint32Array(count + 1);
    this.fates = new Uint8Array(count);
    this.places = new Int32Array(2 ** (33 - Math.clz32(count)));
  }

  get sizeBytes(): number {
    return this.bytes.length;
  }

  index(from: number, to: number): void {
    const { bytes, reader, starts, places } = this;
    for (let entry = from; entry < to; entry++) {
      const start = starts[entry];
      reader.skip(reader.varint());
      const identityEnd = reader.position;
      const payloadBytes = reader.varint();
      reader.skip(payloadBytes);
      starts[entry + 1] = reader.position;
      this.fates[entry] = payloadBytes === 0 ? DELETION : LIVE;

      let hash = 0;
      for (let at = start; at < identityEnd; at++) hash = Math.imul(hash ^ bytes[at], 0x9e3779b1) ^ (hash >>> 15);
      let place = Math.imul(hash, 0x85ebca6b) >>> (Math.clz32(places.length) + 1);
      while (places[place] !== 0 && !this.matches(starts[places[place] - 1], start, identityEnd)) {
        place = (place + 1) & (places.length - 1);
      }
      if (places[place] !== 0) this.fates[places[place] - 1] = REPLACED;
      places[place] = entry + 1;
    }
  }

  copy(from: number, to: number, writer: ByteWriter, dropDeletions: boolean): number {
    let copied = 0;
    for (let entry = from; entry < to; entry++) {
      if (this.fates[entry] === REPLACED || (dropDeletions && this.fates[entry] === DELETION)) continue;
      writer.bytes(this.bytes, this.starts[entry], this.starts[entry + 1]);
      copied++;
    }
    return copied;
  }

  /** An identity starts with its length, so equal leading bytes mean equal identities. */
  private matches(otherStart: number, start: number, end: number): boolean {
    const { bytes } = this;
    for (let at = start, other = otherStart; at < end;) if (bytes[at++] !== bytes[other++]) return false;
    return true;
  }
}

import type { Key } from '../contracts/keyed-state.js';
import { ByteWriter } from '../values/bytes.js';
import { ValueWriter } from '../values/value-codec.js';
import { writeEntry } from './entry-codec.js';

/** The encoded entries of one table and key group. A later entry replaces an earlier one of the same identity. */
export interface Section {
  readonly table: string;
  readonly keyGroup: number;
  readonly count: number;
  readonly bytes: Buffer;
}

/** Takes changes in the order in which they were made. */
export interface ChangeSink {
  append(sections: readonly Section[]): void;
}

const MOST_KEPT_BYTES = 2 ** 18;

interface OpenSection {
  readonly writer: ValueWriter;
  count: number;
}

/** Collects changed entries by table and key group, and passes them on in pieces of bounded size. */
export class ChangeLog {
  sizeBytes = 0;
  private readonly sections = new Map<string, (OpenSection | undefined)[]>();
  private lastTable = '';
  private lastSections: (OpenSection | undefined)[] = [];

  add(table: string, keyGroup: number, key: Key, namespace: Key, value: unknown): void {
    const section = this.sectionOf(table, keyGroup);
    const { writer } = section;
    const start = writer.length;
    writeEntry(writer, key, namespace, value);
    section.count++;
    this.sizeBytes += writer.length - start;
  }

  /** Copies the entry that `source` holds from `start` on. */
  addEncoded(table: string, keyGroup: number, source: ValueWriter, start: number): void {
    const section = this.sectionOf(table, keyGroup);
    section.writer.bytes(source.buffer, start, source.length);
    section.count++;
    this.sizeBytes += source.length - start;
  }

  /** The writers are used again, since V8 counts each buffer that outlives a scavenge towards a full collection. */
  drainTo(sink: ChangeSink): void {
    const piece = new ByteWriter(this.sizeBytes);
    const sections: Section[] = [];
    for (const [table, byKeyGroup] of this.sections) {
      byKeyGroup.forEach((section, keyGroup) => {
        const { writer, count } = section!;
        if (writer.buffer.length > MOST_KEPT_BYTES) delete byKeyGroup[keyGroup];
        if (count === 0) return;
        const start = piece.length;
        piece.bytes(writer.view());
        sections.push({ table, keyGroup, count, bytes: piece.buffer.subarray(start, piece.length) });
        writer.length = section!.count = 0;
      });
    }
    this.sizeBytes = 0;
    if (sections.length > 0) sink.append(sections);
  }

  private sectionOf(table: string, keyGroup: number): OpenSection {
    if (table !== this.lastTable) {
      if (!this.sections.has(table)) this.sections.set(table, []);
      [this.lastTable, this.lastSections] = [table, this.sections.get(table)!];
    }
    return (this.lastSections[keyGroup] ??= { writer: new ValueWriter(), count: 0 });
  }
}

import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { messageOf, MillraceError } from '../contracts/errors.js';
import type { Key } from '../contracts/keyed-state.js';
import { ValueReader, ValueWriter } from '../values/value-codec.js';
import { readEntry, writeEntry, writeIdentity, type Entry } from './entry-codec.js';
import type { WriteGuard } from './write-guard.js';

/** LMDB allows 1,978 bytes. A longer identity is stored under its digest. */
const LONGEST_KEY_BYTES = 500;
const DIGEST_MARK = 63;
const SCAN_PAGE_ENTRIES = 512;

export interface SpillLimits {
  /** The entries of one table's log. Its index then takes 48 MB. */
  readonly logEntries: number;
  /** With the record that passes it, a segment mostly fits eight pages. */
  readonly segmentBytes: number;
}

/**
 * Holds what does not fit in a subtask's cache. It is a working copy, never synced, that a restore rebuilds, and it is
 * opened only when the cache first overflows. Each `space` is a separate range of keys.
 */
export class LmdbStore {
  private database: RootDatabase<Buffer, Buffer> | undefined = undefined;
  private folder: string | undefined = undefined;
  private spaces = 0;
  private readonly keyWriter = new ValueWriter();
  private readonly entryWriter = new ValueWriter();
  private readonly reader = new ValueReader(Buffer.alloc(0));

  constructor(
    private readonly parentFolder: string,
    private readonly guard: WriteGuard,
    readonly limits: SpillLimits = { logEntries: 3_000_000, segmentBytes: 30_000 },
  ) {}

  newSpace(): number {
    return this.spaces++;
  }

  get(space: number, key: Key, namespace: Key): Entry | undefined {
    const bytes = this.open().getBinaryFast(this.storeKey(space, key, namespace));
    return bytes && this.decode(bytes);
  }

  /** Valid until the store is next used. */
  getBytes(space: number, key: Key): Buffer {
    return this.open().getBinaryFast(this.storeKey(space, key, undefined))!;
  }

  /** Puts and removals belong inside it. It is one short transaction, since a thread must not be ended inside one. */
  write(changes: () => void): void {
    const database = this.open();
    this.guard.enter();
    try {
      database.transactionSync(changes);
    } catch (error) {
      if (error instanceof MillraceError) throw error;
      throw this.failure(error);
    } finally {
      this.guard.leave();
    }
  }

  put(space: number, key: Key, namespace: Key, value: unknown): void {
    this.entryWriter.length = 0;
    writeEntry(this.entryWriter, key, namespace, value);
    this.database!.putSync(this.storeKey(space, key, namespace), this.entryWriter.view());
  }

  putBytes(space: number, key: Key, bytes: Buffer): void {
    this.database!.putSync(this.storeKey(space, key, undefined), bytes);
  }

  /** As `put`, for what `writeEntry` has written. */
  putEncoded(space: number, entry: Buffer): void {
    const { reader } = this;
    reader.buffer = entry;
    reader.position = 0;
    this.beginKey(space).bytes(entry, reader.skip(reader.varint()), reader.position);
    this.database!.putSync(this.endKey(space), entry);
  }

  remove(space: number, key: Key, namespace: Key): void {
    this.database!.removeSync(this.storeKey(space, key, namespace));
  }

  /** Reads a page at a time and holds no transaction in between, so the store may change meanwhile. */
  *scan(space: number): Iterable<Entry> {
    const end = spacePrefix(space + 1);
    for (let start = spacePrefix(space); ;) {
      const page: Entry[] = [];
      for (const { key, value } of this.open().getRange({ start, end, limit: SCAN_PAGE_ENTRIES })) {
        if (page.push(this.decode(value)) === SCAN_PAGE_ENTRIES) start = Buffer.concat([key, Buffer.of(0)]);
      }
      yield* page;
      if (page.length < SCAN_PAGE_ENTRIES) return;
    }
  }

  async close(): Promise<void> {
    await this.database?.close();
    if (this.folder !== undefined) rmSync(this.folder, { recursive: true, force: true });
  }

  private decode(bytes: Buffer): Entry {
    this.reader.buffer = bytes;
    this.reader.position = 0;
    return readEntry(this.reader);
  }

  private storeKey(space: number, key: Key, namespace: Key): Buffer {
    writeIdentity(this.beginKey(space), key, namespace);
    return this.endKey(space);
  }

  private beginKey(space: number): ValueWriter {
    const writer = this.keyWriter;
    writer.length = 0;
    writer.byte(space >>> 8);
    writer.byte(space & 255);
    return writer;
  }

  private endKey(space: number): Buffer {
    const writer = this.keyWriter;
    if (writer.length <= LONGEST_KEY_BYTES) return writer.view();
    const digest = createHash('sha256').update(writer.view()).digest();
    return Buffer.concat([spacePrefix(space), Buffer.of(DIGEST_MARK), digest]);
  }

  private open(): RootDatabase<Buffer, Buffer> {
    if (this.database !== undefined) return this.database;
    const { open } = createRequire(import.meta.url)('lmdb') as typeof import('lmdb');
    try {
      mkdirSync(this.parentFolder, { recursive: true });
      this.folder = mkdtempSync(join(this.parentFolder, 'millrace-state-'));
      const path = join(this.folder, 'state.mdb');
      this.database = open({ path, keyEncoding: 'binary', encoding: 'binary', noSync: true, overlappingSync: false });
    } catch (error) {
      throw this.failure(error);
    }
    // Open files that have no name go with the process, however it ends.
    if (process.platform !== 'win32') rmSync(this.folder, { recursive: true });
    return this.database;
  }

  private failure(cause: unknown): MillraceError {
    const advice = "Free some space there, or set 'io.tmp.dirs' to another folder.";
    return new MillraceError(`Cannot write working state in ${this.parentFolder}: ${messageOf(cause)}. ${advice}`, {
      cause,
    });
  }
}

function spacePrefix(space: number): Buffer {
  return Buffer.of(space >>> 8, space & 255);
}

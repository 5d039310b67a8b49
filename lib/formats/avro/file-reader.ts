import { crc32 } from 'node:zlib';
import { messageOf } from '../../../actors/contracts/errors.js';
import type { Unpacker } from '../binary/codecs.js';
import { FileWindow } from '../binary/file-window.js';
import type { BulkOpener, BulkPosition, BulkReader, RandomAccessFile } from '../bulk-format.js';
import { BadRecord, type Collector } from '../format.js';
import { loadBlockUnpacker, MAGIC, SYNC_BYTES } from './container.js';
import { Cursor, EndOfData, misread } from './cursor.js';
import type { RecordReader, RecordReading } from './rows.js';

const FIRST_HEADER_BYTES = 1 << 14;
const WINDOW_BYTES = 1 << 21;
/** Two longs: the count of records, and their size. */
const BLOCK_HEADER_BYTES = 20;
const LARGEST_BLOCK_BYTES = 1 << 30;

interface Header {
  readonly metadata: ReadonlyMap<string, string>;
  readonly sync: Buffer;
  readonly sizeBytes: number;
}

export function avroOpener<T>(reading: RecordReading<T>): BulkOpener<T> {
  return async (file, warn) => {
    const header = await readHeader(file);
    const unpack = await loadBlockUnpacker(header.metadata.get('avro.codec') ?? 'null');
    const readRecord = reading(header.metadata.get('avro.schema') ?? '', warn);
    return {
      fingerprint: crc32(header.sync),
      read: (start, end, from) => new BlockReader(file, header, unpack, readRecord, start, end, from),
    };
  };
}

async function readHeader(file: RandomAccessFile): Promise<Header> {
  for (let length = FIRST_HEADER_BYTES; ; length *= 8) {
    const bytes = await file.readAt(0, Math.min(length, file.sizeBytes));
    if (!bytes.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, bytes.length))) {
      throw new BadRecord("it is not an Avro file, which starts with 'Obj'.");
    }
    try {
      return parseHeader(new Cursor().open(bytes, MAGIC.length));
    } catch (error) {
      if (!(error instanceof EndOfData)) throw new BadRecord('its header is damaged.');
      if (length >= Math.min(file.sizeBytes, LARGEST_BLOCK_BYTES / 8))
        throw new BadRecord('it is cut short, within its header.');
    }
  }
}

function parseHeader(cursor: Cursor): Header {
  const text = (): string => cursor.bytes.toString('utf8', cursor.take(cursor.int()), cursor.at);
  const metadata = new Map<string, string>();
  for (let count = cursor.blockCount(); count > 0; count = cursor.blockCount()) {
    for (; count > 0; count--) metadata.set(text(), text());
  }
  return { metadata, sync: cursor.bytes.subarray(cursor.take(SYNC_BYTES), cursor.at), sizeBytes: cursor.at };
}

/** Reads the blocks that start within a range. Each comes after a sync marker, which is how the first is found. */
class BlockReader<T> implements BulkReader<T> {
  private readonly window: FileWindow;
  private readonly cursor = new Cursor();
  /** Where the next block starts or, until `hasFound`, where the search for a marker goes on. */
  private next: number;
  private hasFound: boolean;
  private block: number | undefined;
  private records = 0;
  private count = 0;

  constructor(
    file: RandomAccessFile,
    private readonly header: Header,
    private readonly unpack: Unpacker,
    private readonly readRecord: RecordReader<T>,
    start: number,
    private readonly end: number,
    private from: BulkPosition | undefined,
  ) {
    this.window = new FileWindow(file, file.sizeBytes, WINDOW_BYTES);
    this.hasFound = from !== undefined || start <= header.sizeBytes;
    this.next = from?.block ?? (this.hasFound ? header.sizeBytes : start - SYNC_BYTES);
  }

  poll(out: Collector<T>, batchSize: number): 'more' | 'end' | Promise<unknown> {
    if (this.records === this.count) {
      if (this.next >= Math.min(this.end, this.window.end)) return 'end';
      return (this.hasFound ? this.openBlock() : this.search()) ?? 'more';
    }
    for (const last = Math.min(this.count, this.records + batchSize); this.records < last;) out.collect(this.read());
    return 'more';
  }

  position(): BulkPosition | undefined {
    return this.from ?? (this.block === undefined ? undefined : { block: this.block, records: this.records });
  }

  private read(): T {
    const { cursor } = this;
    try {
      this.records++;
      const record = this.readRecord(cursor);
      if (this.records === this.count && cursor.at < cursor.end) throw misread('bytes are left after the last record');
      return record;
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      throw new BadRecord(`in record ${this.records} of the block at byte ${this.block}, ${error.message}`);
    }
  }

  private search(): Promise<void> | undefined {
    const bytes = this.window.from(this.next, 2 * SYNC_BYTES);
    if (bytes instanceof Promise) return bytes;
    const at = bytes.indexOf(this.header.sync);
    this.hasFound = at >= 0;
    const isLast = this.next + bytes.length === this.window.end;
    this.next += this.hasFound ? at + SYNC_BYTES : isLast ? bytes.length : bytes.length - SYNC_BYTES + 1;
    return undefined;
  }

  private openBlock(): Promise<void> | undefined {
    const { next, cursor, window } = this;
    const damaged = (cause: string): BadRecord => new BadRecord(`the block at byte ${next} is damaged: ${cause}.`);
    const head = window.from(next, BLOCK_HEADER_BYTES);
    if (head instanceof Promise) return head;
    const cutShort = (): BadRecord => new BadRecord(`it is cut short, within the block at byte ${next}.`);
    if (head.length < 2 + SYNC_BYTES) throw cutShort();
    const [count, size] = [Number(cursor.open(head).long()), Number(cursor.long())];
    if (count < 0 || size < 0 || size > LARGEST_BLOCK_BYTES)
      throw damaged(`it claims ${count} records in ${size} bytes`);
    const syncAt = cursor.at + size;
    if (next + syncAt + SYNC_BYTES > window.end) throw cutShort();
    const bytes = window.from(next, syncAt + SYNC_BYTES);
    if (bytes instanceof Promise) return bytes;
    if (!this.header.sync.equals(bytes.subarray(syncAt, syncAt + SYNC_BYTES))) throw damaged('no sync marker ends it');
    try {
      cursor.open(this.unpack(bytes.subarray(cursor.at, syncAt)));
    } catch (error) {
      throw damaged(messageOf(error));
    }
    if (count === 0 && cursor.end > 0) throw damaged('it has bytes, and claims no record');
    this.block = next;
    this.next = next + syncAt + SYNC_BYTES;
    this.count = count;
    for (this.records = 0; this.records < (this.from?.records ?? 0);) this.read();
    this.from = undefined;
    return undefined;
  }
}

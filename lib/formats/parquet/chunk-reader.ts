import { crc32 } from 'node:zlib';
import type { ColumnMetaData } from 'hyparquet';
import { messageOf } from '../../../actors/contracts/errors.js';
import type { Value } from '../../sql/types/index.js';
import type { Unpacker } from '../binary/codecs.js';
import { FileWindow } from '../binary/file-window.js';
import type { RandomAccessFile } from '../bulk-format.js';
import { BadRecord } from '../format.js';
import { bitWidthOf, lookupSource, plainSource, readHybrid, sourceOf, type ValueSource } from './encodings.js';
import { parsePageHeader, type PageHeader } from './page-header.js';
import type { Leaf } from './shapes.js';

const USUAL_HEADER_BYTES = 1 << 10;
/** Old writers put whole values into a header's statistics. */
const LARGEST_HEADER_BYTES = 1 << 24;
const MOST_PAGE_ENTRIES = 1 << 26;

/** Some writers give 0 for a dictionary that is not there, or for the data of an empty chunk. */
export function chunkStartOf({ dictionary_page_offset: dictionary, data_page_offset: data }: ColumnMetaData): number {
  return Number(dictionary && (dictionary < data || !data) ? dictionary : data);
}

const atLeast = (numbers: Int32Array, count: number): Int32Array =>
  numbers.length < count ? new Int32Array(count) : numbers;

/** The pages of one physical column within a row group, one at a time. hyparquet would hold them all, decoded. */
export class ChunkReader {
  /** The entries of the page in hand, their levels, and how many of them have a value. */
  count = 0;
  repetitions: Int32Array = new Int32Array(0);
  definitions: Int32Array = new Int32Array(0);
  presentCount = 0;
  /** In the pages that follow. */
  entriesLeft: number;
  private readonly window: FileWindow;
  private offset: number;
  private pageOffset = 0;
  private dictionary: Value[] | undefined;
  private indexes: Int32Array = new Int32Array(0);
  private source: ValueSource = () => {};
  private isConverted = false;

  /** `convert` takes a stored value to the one that is wanted. */
  constructor(
    readonly leaf: Leaf,
    chunk: ColumnMetaData,
    file: RandomAccessFile,
    windowBytes: number,
    private readonly unpack: Unpacker,
    private readonly convert: ((stored: never) => Value) | undefined,
  ) {
    this.entriesLeft = Number(chunk.num_values);
    this.pageOffset = this.offset = chunkStartOf(chunk);
    const end = this.offset + Number(chunk.total_compressed_size);
    if (!(this.offset >= 0 && end <= file.sizeBytes)) throw this.damaged('it reaches past the end of the file');
    this.window = new FileWindow(file, end, windowBytes);
  }

  damaged(cause: string): BadRecord {
    return new BadRecord(`column '${this.leaf.path.join('.')}' is damaged at byte ${this.pageOffset}: ${cause}.`);
  }

  /** Moves to the next page of entries. Call it again after a promise. */
  turnPage(): Promise<void> | undefined {
    for (let wanted = USUAL_HEADER_BYTES; ;) {
      const { offset, window } = this;
      if (offset >= window.end || this.entriesLeft <= 0) throw this.damaged('it has fewer rows than its row group');
      this.pageOffset = offset;
      const head = window.from(offset, wanted);
      if (head instanceof Promise) return head;
      const header = parsePageHeader(head);
      if (header === undefined && head.length < Math.min(window.end - offset, LARGEST_HEADER_BYTES)) {
        wanted = head.length * 4;
        continue;
      }
      if (header === undefined || !this.isPlausible(header)) throw this.damaged("a page's header is not valid");
      const size = header.headerBytes + header.packedBytes;
      const bytes = window.from(offset, size);
      if (bytes instanceof Promise) return bytes;
      this.offset += size;
      try {
        if (this.openPage(header, bytes.subarray(header.headerBytes, size))) return undefined;
      } catch (error) {
        throw this.placed(error);
      }
    }
  }

  /** Puts the page's next `count` values, which leave the NULLs out, at the start of `into`. */
  readValues(into: Value[], count: number): void {
    try {
      this.source(into, count);
      if (!this.isConverted) this.convertAll(into, count);
    } catch (error) {
      throw this.placed(error);
    }
  }

  private convertAll(values: Value[], count: number): void {
    const { convert } = this;
    if (convert !== undefined) for (let at = 0; at < count; at++) values[at] = convert(values[at] as never);
  }

  private placed(error: unknown): BadRecord {
    if (error instanceof BadRecord && error.message.startsWith('column ')) return error;
    return this.damaged(messageOf(error).replace(/\.$/, ''));
  }

  private isPlausible({ headerBytes, packedBytes, unpackedBytes, count }: PageHeader): boolean {
    const isCounted = [packedBytes, unpackedBytes, count].every((size) => Number.isInteger(size) && size >= 0);
    return isCounted && count <= MOST_PAGE_ENTRIES && this.offset + headerBytes + packedBytes <= this.window.end;
  }

  /** False for a page that has no entries. */
  private openPage(header: PageHeader, packed: Buffer): boolean {
    const { type, count, checksum, encoding } = header;
    if (checksum !== undefined && checksum !== (crc32(packed) | 0)) throw new Error("a page's checksum is wrong");
    if (type === 'DICTIONARY_PAGE') {
      const dictionary: Value[] = [];
      plainSource(this.leaf, this.unpacked(packed, header.unpackedBytes))(dictionary, count);
      this.convertAll(dictionary, count);
      this.dictionary = dictionary;
    }
    if (count === 0 || (type !== 'DATA_PAGE' && type !== 'DATA_PAGE_V2')) return false;
    if (count > this.entriesLeft) throw new Error('a page has more values than its column');
    this.entriesLeft -= this.count = count;
    const values = this.readLevels(header, packed);
    const { presentCount, dictionary } = this;
    this.isConverted = encoding === 'PLAIN_DICTIONARY' || encoding === 'RLE_DICTIONARY';
    if (this.isConverted) {
      this.indexes = atLeast(this.indexes, presentCount);
      readHybrid(values.subarray(1), values[0], this.indexes, presentCount);
    }
    this.source = this.isConverted
      ? lookupSource(dictionary ?? [], this.indexes)
      : sourceOf(this.leaf, encoding, values, presentCount);
    return true;
  }

  /** Returns the bytes of the values. */
  private readLevels(header: PageHeader, packed: Buffer): Buffer {
    const { count, levelBytes, levelEncodings, unpackedBytes } = header;
    const { repetition, definition } = this.leaf;
    const isFirstVersion = header.type === 'DATA_PAGE';
    const bytes = isFirstVersion ? this.unpacked(packed, unpackedBytes) : packed;
    let at = 0;
    const read = (part: 0 | 1, largest: number, old: Int32Array): Int32Array => {
      let size = levelBytes[part];
      if (isFirstVersion && largest > 0) {
        if (levelEncodings[part] !== 'RLE') throw new Error(`levels in ${levelEncodings[part]} are not supported`);
        size = bytes.readUInt32LE(at);
        at += 4;
      }
      at += size;
      if (largest === 0) return old;
      const levels = atLeast(old, count);
      readHybrid(bytes.subarray(at - size, at), bitWidthOf(largest), levels, count);
      return levels;
    };
    this.repetitions = read(0, repetition, this.repetitions);
    this.definitions = read(1, definition, this.definitions);
    this.presentCount = definition === 0 ? count : countOf(this.definitions, 0, count, definition);
    return isFirstVersion || !header.isPacked
      ? bytes.subarray(at)
      : this.unpacked(bytes.subarray(at), unpackedBytes - at);
  }

  private unpacked(packed: Buffer, sizeBytes: number): Buffer {
    if (sizeBytes === 0) return packed.subarray(0, 0);
    const bytes = this.unpack(packed, sizeBytes);
    if (bytes.length !== sizeBytes) throw new Error(`a page unpacks to ${bytes.length} bytes, not ${sizeBytes}`);
    return bytes;
  }
}

export function countOf(levels: Int32Array, start: number, end: number, level: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (levels[at] === level) count++;
  return count;
}

import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Statistics } from 'hyparquet';
import type { Encoding } from 'hyparquet/src/types.js';
import { ByteWriter as LibraryWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { compareText, type Exact, type Value } from '../../sql/types/index.js';
import type { Packer } from '../binary/codecs.js';
import { ByteWriter } from '../byte-writer.js';
import { bitWidthOf } from './encodings.js';
import type { PAGE_CODECS } from './page-codecs.js';
import { plainWriterOf, writeInt32, type PlainWriter } from './plain-writers.js';
import type { Leaf } from './shapes.js';

export interface ChunkSettings {
  readonly codec: keyof typeof PAGE_CODECS;
  readonly pageBytes: number;
  /** 0 for no dictionary. */
  readonly dictionaryBytes: number;
}

/** As in Java. */
const MOST_PAGE_ENTRIES = 20_000;
/** What an entry is taken to weigh besides its text, while it waits for its page to end. */
const ENTRY_BYTES = 12;
/** A first page with a larger share of distinct values is better off plain. */
const MOST_DISTINCT_SHARE = 0.75;

type PageHeader = Parameters<typeof writePageHeader>[1];
type Ordered = Exact | string;

const isBefore = (a: Ordered, b: Ordered): boolean =>
  typeof a === 'string' ? compareText(a, b as string) < 0 : a < (b as Exact);
const weightOf = (value: Value): number =>
  ENTRY_BYTES + (typeof value === 'string' || value instanceof Uint8Array ? value.length : 0);

/** One physical column of a row group. It packs each page as it fills, in version 1, which every reader knows. */
export class ChunkWriter {
  private values: Value[] = [];
  private repetitions: number[] = [];
  private definitions: number[] = [];
  private waitingBytes = 0;
  private readonly pages: Uint8Array[] = [];
  private readonly encodings = new Set<Encoding>(['RLE']);
  private readonly dictionary = new Map<Value, number>();
  private dictionaryBytes = 0;
  private usesDictionary: boolean;
  private readonly isOrdered: boolean;
  private least: Ordered | undefined;
  private greatest: Ordered | undefined;
  private entryCount = 0;
  private nullCount = 0;
  private unpackedBytes = 0;
  private readonly writePlain: PlainWriter;

  /** `tally` counts the memory of all the columns. */
  constructor(
    private readonly leaf: Leaf,
    private readonly settings: ChunkSettings,
    private readonly pack: Packer,
    private readonly tally: { bytes: number },
  ) {
    const { type, converted_type: annotation } = leaf.element;
    const isComparable = type === 'INT32' || type === 'INT64' || annotation === 'UTF8';
    // Flink cannot read decimals from a dictionary.
    this.usesDictionary = isComparable && settings.dictionaryBytes > 0;
    this.isOrdered = isComparable || annotation === 'DECIMAL';
    this.writePlain = plainWriterOf(leaf);
  }

  /** The value is NULL for any level below the column's own. */
  add(value: Value, repetition: number, definition: number): void {
    const isFull = this.definitions.length >= MOST_PAGE_ENTRIES || this.waitingBytes >= this.settings.pageBytes;
    if (isFull && repetition === 0) this.endPage();
    if (this.leaf.repetition > 0) this.repetitions.push(repetition);
    this.definitions.push(definition);
    if (value !== null) this.values.push(value);
    const weight = weightOf(value);
    this.waitingBytes += weight;
    this.tally.bytes += weight;
  }

  /** Writes the chunk, which starts at `offset`. */
  finish(offset: number, write: (bytes: Uint8Array) => void): ColumnMetaData {
    this.endPage();
    const { dictionary, leaf } = this;
    const sizeOf = (parts: readonly Uint8Array[]): number => parts.reduce((sum, { length }) => sum + length, 0);
    const first: Uint8Array[] = [];
    if (dictionary.size > 0) {
      const body = new ByteWriter();
      this.writePlain([...dictionary.keys()], body);
      const details = { num_values: dictionary.size, encoding: 'PLAIN_DICTIONARY' } as const;
      first.push(...this.pageOf(body, { type: 'DICTIONARY_PAGE', dictionary_page_header: details }));
    }
    for (const part of [...first, ...this.pages]) write(part);
    return {
      type: leaf.element.type!,
      encodings: [...this.encodings],
      path_in_schema: [...leaf.path],
      codec: this.settings.codec,
      num_values: BigInt(this.entryCount),
      total_uncompressed_size: BigInt(this.unpackedBytes),
      total_compressed_size: BigInt(sizeOf(first) + sizeOf(this.pages)),
      dictionary_page_offset: dictionary.size > 0 ? BigInt(offset) : undefined,
      data_page_offset: BigInt(offset + sizeOf(first)),
      statistics: this.statistics(),
    };
  }

  private statistics(): Statistics {
    const isNumber = this.leaf.element.type === 'INT32';
    const stored = (value: Ordered | undefined): Ordered | undefined =>
      typeof value === 'number' && !isNumber ? BigInt(value) : value;
    return { null_count: BigInt(this.nullCount), min_value: stored(this.least), max_value: stored(this.greatest) };
  }

  private endPage(): void {
    const { values, repetitions, definitions, leaf } = this;
    const body = new ByteWriter();
    for (const [levels, largest] of [
      [repetitions, leaf.repetition],
      [definitions, leaf.definition],
    ] as const) {
      if (largest === 0) continue;
      const bytes = hybridOf(levels, bitWidthOf(largest));
      writeInt32(bytes.length, body);
      body.append(bytes);
    }
    const indexes = this.usesDictionary && values.length > 0 ? this.indexesOf(values) : undefined;
    if (indexes === undefined) this.writePlain(values, body);
    else {
      const width = bitWidthOf(Math.max(this.dictionary.size - 1, 1));
      body.byte(width);
      body.append(hybridOf(indexes, width));
    }
    const encoding = indexes === undefined ? 'PLAIN' : 'PLAIN_DICTIONARY';
    const [header, packed] = this.pageOf(body, {
      type: 'DATA_PAGE',
      data_page_header: {
        num_values: definitions.length,
        encoding,
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    this.pages.push(header, packed);
    this.encodings.add(encoding);
    // Flink takes a plain page to mean that no later one uses the dictionary.
    this.usesDictionary = indexes !== undefined;
    if (this.isOrdered) this.widenRange(values as Ordered[]);
    this.entryCount += definitions.length;
    this.nullCount += definitions.length - values.length;
    this.tally.bytes += header.length + packed.length - this.waitingBytes;
    [this.values, this.repetitions, this.definitions, this.waitingBytes] = [[], [], [], 0];
  }

  /** `undefined`, with the dictionary as it was, once that does not pay. */
  private indexesOf(values: readonly Value[]): number[] | undefined {
    const { dictionary } = this;
    const oldSize = dictionary.size;
    let addedBytes = 0;
    const indexes = values.map((value) => {
      const index = dictionary.get(value);
      if (index !== undefined) return index;
      addedBytes += weightOf(value);
      return dictionary.set(value, dictionary.size).size - 1;
    });
    const isVaried = oldSize === 0 && dictionary.size > values.length * MOST_DISTINCT_SHARE;
    if (isVaried || this.dictionaryBytes + addedBytes > this.settings.dictionaryBytes) {
      for (const [at, index] of indexes.entries()) if (index >= oldSize) dictionary.delete(values[at]);
      return undefined;
    }
    this.dictionaryBytes += addedBytes;
    this.tally.bytes += addedBytes;
    return indexes;
  }

  private widenRange(values: readonly Ordered[]): void {
    for (const value of values) {
      if (this.least === undefined || isBefore(value, this.least)) this.least = value;
      if (this.greatest === undefined || isBefore(this.greatest, value)) this.greatest = value;
    }
  }

  private pageOf(body: ByteWriter, details: Omit<PageHeader, `${string}_size`>): [Uint8Array, Uint8Array] {
    // A copy, since a packer may return part of a far larger buffer.
    const packed = new Uint8Array(this.pack(body.bytes.subarray(0, body.length)));
    const header = new LibraryWriter(64);
    writePageHeader(header, {
      ...details,
      uncompressed_page_size: body.length,
      compressed_page_size: packed.length,
      crc: crc32(packed) | 0,
    });
    this.unpackedBytes += header.offset + body.length;
    return [header.getBytes(), packed];
  }
}

function hybridOf(numbers: number[], width: number): Uint8Array {
  const writer = new LibraryWriter();
  writeRleBitPackedHybrid(writer, numbers, width);
  return writer.getBytes();
}

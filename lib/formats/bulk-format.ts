import type { Collector } from './format.js';

// Formats whose files are blocks of records, not lines. The connector brings and takes the bytes, wherever they live.
// A fault in a file is a `BadRecord`, to which the connector adds the file's name.

export interface RandomAccessFile {
  readonly sizeBytes: number;
  /** A new buffer of exactly `length` bytes. Several reads may be under way at once. */
  readAt(offset: number, length: number): Promise<Buffer>;
}

/** This shape is stored in snapshots. */
export interface BulkPosition {
  /** Where in the file the block starts that is being read. */
  readonly block: number;
  /** How many of its records have been emitted. */
  readonly records: number;
}

/** Reads a file's header or footer. `warn` takes a sentence about what is read, but probably not as meant. */
export type BulkOpener<T> = (file: RandomAccessFile, warn: (problem: string) => void) => Promise<BulkFile<T>>;

export interface BulkFile<T> {
  /** Tells this file from another that has taken its name. */
  readonly fingerprint: number;
  /** Ranges of bytes that cover the file between them give each record once. */
  read(start: number, end: number, from: BulkPosition | undefined): BulkReader<T>;
}

export interface BulkReader<T> {
  /** As a split's reader does. */
  poll(out: Collector<T>, batchSize: number): 'more' | 'end' | Promise<unknown>;
  /** There is none until the first block has been found. */
  position(): BulkPosition | undefined;
}

/** Makes the encoder of one file. `write` appends to the file, and copies the bytes that it is given. */
export type BulkEncoderFactory<T> = (write: (bytes: Uint8Array) => void) => BulkEncoder<T>;

export interface BulkEncoder<T> {
  /** About how much memory the records take that are not yet written. */
  readonly pendingBytes: number;
  add(value: T): void;
  /** Ends the block early. */
  flush(): void;
  /** Ends the file, which cannot be read before. */
  finish(): void;
}

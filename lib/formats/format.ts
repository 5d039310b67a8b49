import { MillraceError } from '../../actors/contracts/errors.js';
import type { BulkEncoderFactory, BulkOpener } from './bulk-format.js';
import type { ByteWriter } from './byte-writer.js';

/** How records of type `T` are read from bytes and written to them: `json()`, `csv()` and the like. */
export interface Format<T> extends ReadableFormat<T>, WritableFormat<T> {}

export interface ReadableFormat<T> {
  readonly name: string;
  /** Never set; it only carries the type. */
  readonly reads?: T;
  /** @internal The input is not text, so it is neither transcoded nor checked. */
  readonly binary?: boolean;
  /** @internal A file's records must be read in order, by one subtask. */
  readonly ordered?: boolean;
  /** @internal One for each file, connection or partition. */
  createDecoder(framing: Framing, warn?: (problem: string) => void): Decoder<T>;
  /** @internal Files are read with this, if it is there. */
  readonly openFile?: BulkOpener<T>;
}

export interface WritableFormat<T> {
  readonly name: string;
  /** Never set; it only carries the type. */
  readonly writes?: (value: T) => void;
  /** @internal */
  createEncoder(): Encoder<T>;
  /** @internal Files are written with this, if it is there. */
  readonly loadFileEncoder?: () => Promise<BulkEncoderFactory<T>>;
}

/** With `lines` a line feed ends a record. With `message` a decoder is given one record, which may hold line feeds. */
export type Framing = 'lines' | 'message';

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

/** What `decode` returns when the record goes on past the bytes at hand. */
export const INCOMPLETE = -1;

export interface Collector<T> {
  collect(value: T): void;
}

export interface Decoder<T> {
  /**
   * Emits what the record at `start` holds, which may be nothing, and returns where the next starts. The bytes up to
   * `end` are valid UTF-8, and the last is a line feed, added if need be, so scanning needs no other bound. They are
   * reused afterwards. A bad record is a `BadRecord`, thrown before anything is emitted.
   */
  decode(bytes: Buffer, start: number, end: number, out: Collector<T>): number;
  /** Present when a record can span lines. Passes the records that start before `until`, as far as they are whole. */
  skip?(bytes: Buffer, start: number, until: number, end: number): number;
  /** While true, the decoder must be given the start of the input, wherever reading is to begin. */
  readonly expectsHeader?: boolean;
  /** Bad records are counted and passed over. */
  readonly skipsBadRecords?: boolean;
}

/** Thrown by a decoder of messages that must first load something. It is given the message again after `until`. */
export class NotReady {
  constructor(readonly until: Promise<unknown>) {}
}

export interface MessagePlace {
  /** There is none when each record chooses its own. */
  readonly topic: string | undefined;
  readonly part: 'key' | 'value';
}

export interface Encoder<T> {
  /** A sink of messages waits for this before it sends any. */
  open?(place: MessagePlace): Promise<void>;
  /** Writes one record, with no line feed after it. */
  encode(value: T, out: ByteWriter): void;
  /** The line that starts each file, given its first record. */
  header?(first: T): string;
}

/** Its message gives the cause, with no capital. The connector adds the place. */
export class BadRecord extends MillraceError {}

/** The index of the line feed that ends the record at `start`. */
export function recordEnd(bytes: Buffer, start: number, end: number, framing: Framing): number {
  return framing === 'message' ? end - 1 : bytes.indexOf(LINE_FEED, start);
}

/** A value as errors quote it: on one line, and not too long. */
export function excerpt(text: string): string {
  const shown = text.length > 100 ? `${text.slice(0, 100)}...` : text;
  return `'${shown.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1))}'`;
}

/** Refuses a `format` option that is missing, or is the function in place of its result. */
export function checkFormat(owner: string, format: unknown): void {
  if (typeof (format as ReadableFormat<unknown> | undefined)?.createDecoder === 'function') return;
  throw new MillraceError(`The format of ${owner} must be lines(), json(), csv(), avro() or parquet().`);
}

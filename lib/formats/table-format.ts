import type { DataType, Field, Row } from '../sql/types/index.js';
import type { BulkEncoderFactory, BulkOpener } from './bulk-format.js';
import type { Decoder, Encoder, Framing } from './format.js';
import type { TableOptions } from './table-options.js';

/** What `'format' = '...'` names. It reads all its options before it returns, for reading and writing alike. */
export type TableFormatFactory = (schema: FormatSchema) => TableFormat;

export interface FormatSchema {
  /** The columns that the bytes hold, so not those that come from a partition's path or a message's key. */
  readonly columns: readonly Field[];
  /** Already under the format's prefix. */
  readonly options: TableOptions;
  /** For instants that are written with no offset. */
  readonly timeZone: string;
}

export interface TableFormat {
  readonly changelog: 'insert-only' | 'retract';
  /** The bytes are not UTF-8 text. */
  readonly binary?: boolean;
  /** What it can read besides columns. */
  readonly metadata?: Readonly<Record<string, DataType>>;
  /** Its rows are `[kind, ...slots]`. */
  reader(slots: readonly Slot[]): RowDecoderFactory;
  /** `indexes` says where each column is in the rows that it is given. */
  createEncoder(indexes: readonly number[]): Encoder<Row>;
  /** The same two for files, if these are not a record a line. */
  readonly bulk?: {
    reader(slots: readonly Slot[]): BulkOpener<Row>;
    writer(indexes: readonly number[]): () => Promise<BulkEncoderFactory<Row>>;
  };
}

/** The number of a column, a key of the format's metadata, or `null` for a place that the connector fills in. */
export type Slot = number | string | null;

/** `warn` takes a sentence about input that is read without fault, but probably not as meant. */
export type RowDecoderFactory = (framing: Framing, warn: (problem: string) => void) => Decoder<Row>;

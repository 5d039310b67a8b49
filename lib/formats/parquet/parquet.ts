// The DataStream API's Parquet format. The code that does the work is loaded when a job first uses it.
import { oneOf } from '../../../actors/config/option.js';
import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { parseMemorySize, type MemorySize } from '../../../actors/contracts/units.js';
import type { Format } from '../format.js';

/** @internal */
export const COMPRESSIONS = {
  uncompressed: 'UNCOMPRESSED',
  snappy: 'SNAPPY',
  gzip: 'GZIP',
  zstd: 'ZSTD',
  brotli: 'BROTLI',
  lz4_raw: 'LZ4_RAW',
} as const;
/** @internal */
export const DEFAULTS = { rowGroupBytes: 1 << 25, pageBytes: 1 << 20, dictionaryBytes: 1 << 20, batchSize: 2048 };
/** @internal */
export function refuseMessages(): never {
  throw new MillraceError('Parquet is only for files, since it stores many rows together.');
}

export interface ParquetOptions {
  /** The SQL type of each column, by its name. Writing needs them. Reading decodes only these, or else all. */
  readonly columns?: Readonly<Record<string, string>>;
  /** Of the files that are written; `snappy` by default. */
  readonly compression?: 'uncompressed' | 'snappy' | 'gzip' | 'zstd' | 'brotli' | 'lz4_raw';
  /** How much of a file is kept in memory, and is later read by one subtask; 32 MB by default. */
  readonly rowGroupSize?: MemorySize;
}

/**
 * Parquet files, as objects. `T` is taken on trust.
 *
 * @example
 * fileSink({ path: 'out', format: parquet<Payment>({ columns: { account: 'BIGINT', amount: 'DECIMAL(12, 2)' } }) });
 */
export function parquet<T extends object = Record<string, unknown>>(options: ParquetOptions = {}): Format<T> {
  checkOptions('parquet', options, ['columns', 'compression', 'rowGroupSize']);
  const { columns, compression = 'snappy', rowGroupSize = DEFAULTS.rowGroupBytes } = options;
  const codec = oneOf(COMPRESSIONS)(compression, 'The compression of parquet()');
  const rowGroupBytes = parseMemorySize(rowGroupSize, 'The rowGroupSize of parquet()');
  return {
    name: 'parquet',
    binary: true,
    createDecoder: refuseMessages,
    createEncoder: refuseMessages,
    openFile: async (file, warn) => (await import('./parquet-objects.js')).objectOpener<T>(columns)(file, warn),
    async loadFileEncoder() {
      if (columns === undefined) throw new MillraceError('To write, parquet() needs columns.');
      return (await import('./parquet-objects.js')).loadObjectEncoder(columns, codec, rowGroupBytes);
    },
  };
}

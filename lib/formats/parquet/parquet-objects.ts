// What `parquet()` loads: rows, with a conversion from and to objects at the edge.
import { toObjectConverter } from '../../sql/expressions/external.js';
import { rowIndexesOf, rowMaker } from '../binary/objects.js';
import { unitOfPrecision } from '../binary/scalars.js';
import type { BulkEncoderFactory, BulkOpener } from '../bulk-format.js';
import { declaredFields, type DeclaredColumns } from '../declared-columns.js';
import { openParquet } from './file-reader.js';
import { schemaElementsOf } from './file-schema.js';
import type { WriteSettings } from './file-writer.js';
import { DEFAULTS } from './parquet.js';

/** A Date is an instant, so no zone moves it. */
const READ_SETTINGS = { utcTimeZone: true, batchSize: DEFAULTS.batchSize };

export function objectOpener<T>(declared: DeclaredColumns | undefined): BulkOpener<T> {
  const columns = declared && declaredFields(declared);
  return async (file, warn) => {
    const opened = await openParquet(file, columns && { columns, slots: [...columns.keys()] }, READ_SETTINGS, warn);
    const toObject = toObjectConverter(opened.columns);
    return {
      fingerprint: opened.fingerprint,
      read(...range) {
        const reader = opened.read(...range);
        return {
          poll: (out, batchSize) => reader.poll({ collect: (row) => out.collect(toObject(row) as T) }, batchSize),
          position: () => reader.position(),
        };
      },
    };
  };
}

export async function loadObjectEncoder<T>(
  declared: DeclaredColumns,
  codec: WriteSettings['codec'],
  rowGroupBytes: number,
): Promise<BulkEncoderFactory<T>> {
  const columns = declaredFields(declared);
  const schema = schemaElementsOf(columns, ({ precision }) => unitOfPrecision(precision));
  const { loadParquetEncoder } = await import('./file-writer.js');
  const settings = { ...DEFAULTS, codec, rowGroupBytes, utcTimeZone: true };
  const createEncoder = await loadParquetEncoder(schema, rowIndexesOf(columns), settings);
  const toRow = rowMaker('parquet()', columns);
  return (write) => {
    const encoder = createEncoder(write);
    return {
      get pendingBytes() {
        return encoder.pendingBytes;
      },
      add: (value) => encoder.add(toRow(value)),
      flush: () => encoder.flush(),
      finish: () => encoder.finish(),
    };
  };
}

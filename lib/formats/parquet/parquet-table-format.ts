import { boolean, integer, memorySize, oneOf } from '../../../actors/config/option.js';
import type { TableFormatFactory } from '../table-format.js';
import { openParquet } from './file-reader.js';
import { schemaElementsOf } from './file-schema.js';
import { COMPRESSIONS, DEFAULTS, refuseMessages } from './parquet.js';

export const format: TableFormatFactory = ({ columns, options }) => {
  const utcTimeZone = options.get('utc-timezone', boolean);
  const unit = options.get('timestamp.time.unit', oneOf({ millis: 'millis', micros: 'micros', nanos: 'nanos' }));
  const timestampForm = options.get('write.int64.timestamp', boolean) ? (unit ?? 'micros') : 'int96';
  const batchSize = options.get('batch-size', integer(1)) ?? DEFAULTS.batchSize;
  const dictionaryBytes = options.get('dictionary.page.size', memorySize) ?? DEFAULTS.dictionaryBytes;
  const settings = {
    utcTimeZone,
    codec: options.get('compression', oneOf(COMPRESSIONS)) ?? 'SNAPPY',
    rowGroupBytes: options.get('block.size', memorySize) ?? DEFAULTS.rowGroupBytes,
    pageBytes: Math.max(1, options.get('page.size', memorySize) ?? DEFAULTS.pageBytes),
    dictionaryBytes: options.get('enable.dictionary', boolean) === false ? 0 : dictionaryBytes,
  };
  return {
    changelog: 'insert-only',
    binary: true,
    reader: refuseMessages,
    createEncoder: refuseMessages,
    bulk: {
      reader: (slots) => (file, warn) => openParquet(file, { columns, slots }, { utcTimeZone, batchSize }, warn),
      writer(indexes) {
        const schema = schemaElementsOf(columns, () => timestampForm);
        return async () => (await import('./file-writer.js')).loadParquetEncoder(schema, indexes, settings);
      },
    },
  };
};

// What `avro()` and `avroConfluent()` load: rows, with a conversion from and to objects at the edge.
import { toObjectConverter } from '../../sql/expressions/external.js';
import type { WantedField } from '../binary/fitter.js';
import { rowIndexesOf, rowMaker } from '../binary/objects.js';
import type { BulkEncoderFactory, BulkOpener } from '../bulk-format.js';
import type { Decoder, Encoder } from '../format.js';
import type { AvroCodec } from './avro.js';
import { avroOpener } from './file-reader.js';
import { loadAvroEncoder } from './file-writer.js';
import { bareDecoder, confluentDecoder, confluentEncoder } from './messages.js';
import { SchemaRegistry, type RegistrySettings } from './registry-client.js';
import {
  columnsOfSchema,
  rowReading,
  rowWriting,
  withGivenSchema,
  type RecordReading,
  type RecordWriting,
} from './rows.js';

const OWNER = 'The schema of the Avro format';

const givenColumns = (schema: string): WantedField[] => withGivenSchema(OWNER, () => columnsOfSchema(schema));

/** Records take the shape of `schema` if there is one, and else that of the schema that they were written with. */
function objectReading<T>(schema: string | undefined): RecordReading<T> {
  const given = schema === undefined ? undefined : givenColumns(schema);
  return (written, warn) => {
    const columns = given ?? columnsOfSchema(written);
    const read = rowReading(columns, [...columns.keys()])(written, warn);
    const toObject = toObjectConverter(columns);
    return (cursor) => toObject(read(cursor)) as T;
  };
}

export function objectWriting<T>(schema: string): RecordWriting<T> {
  const columns = givenColumns(schema);
  const { write } = rowWriting(schema, columns, rowIndexesOf(columns));
  const toRow = rowMaker('the Avro format', columns);
  return { schemaText: schema, write: (value, out) => write(toRow(value), out) };
}

export function objectOpener<T>(schema: string | undefined): BulkOpener<T> {
  return avroOpener(objectReading(schema));
}

export function loadObjectEncoder<T>(schema: string, codec: AvroCodec): Promise<BulkEncoderFactory<T>> {
  return loadAvroEncoder(objectWriting(schema), codec);
}

export function bareObjectDecoder<T>(schema: string): Decoder<T> {
  return bareDecoder(objectReading<T>(schema)(schema, () => {}));
}

const registries = new WeakMap<RegistrySettings, SchemaRegistry>();

/** One for each format, so that a subtask's partitions fetch a schema once. */
function registryOf(settings: RegistrySettings): SchemaRegistry {
  return registries.get(settings) ?? registries.set(settings, new SchemaRegistry(settings)).get(settings)!;
}

export function confluentObjectDecoder<T>(
  settings: RegistrySettings,
  schema: string | undefined,
  warn: (problem: string) => void,
): Decoder<T> {
  return confluentDecoder(registryOf(settings), objectReading(schema), warn);
}

export function confluentObjectEncoder<T>(
  settings: RegistrySettings,
  schema: string,
  subject: string | undefined,
): Encoder<T> {
  return confluentEncoder(registryOf(settings), objectWriting(schema), subject);
}

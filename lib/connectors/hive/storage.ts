// Where and how a Hive table, or one of its partitions, keeps its rows.
import { storagePath } from '../../../actors/checkpoint/any-storage.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { MetastoreAddress, TableName } from './metastore.js';
import type { HiveTable, Properties, StorageDescriptor } from './metastore-objects.js';

export const FILE_FORMATS = {
  textfile: {
    serde: 'org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe',
    inputFormat: 'org.apache.hadoop.mapred.TextInputFormat',
    outputFormat: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
  },
  parquet: {
    serde: 'org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe',
    inputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat',
    outputFormat: 'org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat',
  },
};

export type FileFormat = keyof typeof FILE_FORMATS;

/** This shape is stored in snapshots. */
export interface Storage {
  readonly path: string;
  readonly format: FileFormat;
  /** Those of `TEXT_PROPERTIES` that are set. */
  readonly properties: Properties;
}

/** The option through which a catalog hands the connector a `LinkedTable`, as JSON. */
export const LINK_OPTION = 'metastore-table';

export interface LinkedTable extends TableName {
  readonly addresses: readonly MetastoreAddress[];
  readonly storage: Storage;
  /** Stands for NULL and the empty string. */
  readonly defaultPartitionName: string;
  readonly whyReadOnly?: string;
}

/** Hive 2 misspells the collections' delimiter. */
export const TEXT_PROPERTIES = [
  'field.delim',
  'collection.delim',
  'colelction.delim',
  'mapkey.delim',
  'escape.delim',
  'serialization.format',
  'serialization.null.format',
  'serialization.encoding',
  'serialization.escape.crlf',
  'serialization.last.column.takes.rest',
  'skip.header.line.count',
];

/** Properties that are not supported, each with the values that change nothing. */
const HARMLESS_VALUES = {
  transactional: /^false$/i,
  storage_handler: /^$/,
  'line.delim': /^(\n|10)$/,
  'textinputformat.record.delimiter': /^\n$/,
  'skip.footer.line.count': /^0$/,
  'timestamp.formats': /^$/,
  'hive.lazysimple.extended_boolean_literal': /^false$/i,
  'hive.serialization.decode.binary.as.base64': /^true$/i,
  'parquet.column.index.access': /^false$/i,
};

export function fileFormatOf({ serde, inputFormat }: StorageDescriptor): FileFormat | undefined {
  return (Object.keys(FILE_FORMATS) as FileFormat[]).find(
    (name) => FILE_FORMATS[name].serde === serde?.className && FILE_FORMATS[name].inputFormat === inputFormat,
  );
}

/** Throws the reason, with no capital, why the files cannot be read. `descriptor` is the table's or a partition's. */
export function storageOf(table: HiveTable, descriptor: StorageDescriptor = {}): Storage {
  const all = { ...descriptor.serde?.parameters, ...table.parameters };
  for (const [key, harmless] of Object.entries(HARMLESS_VALUES)) {
    if (all[key] === undefined || harmless.test(all[key])) continue;
    throw new MillraceError(`it has the property '${key}' = ${JSON.stringify(all[key])}, which is not supported.`);
  }
  const format = fileFormatOf(descriptor);
  if (format === undefined) {
    const classes = [descriptor.serde?.className, descriptor.inputFormat].map((name) => name?.split('.').at(-1));
    throw new MillraceError(`it is stored with ${classes.join(' and ')}. Only Hive's text and Parquet are supported.`);
  }
  if (!descriptor.location) throw new MillraceError('it has no location.');
  // Hive gives every table this property, with the default separator.
  if (all['serialization.format'] === '1') delete all['serialization.format'];
  const known = format === 'textfile' ? TEXT_PROPERTIES.filter((key) => all[key] !== undefined) : [];
  return {
    path: pathOf(descriptor.location),
    format,
    properties: Object.fromEntries(known.map((key) => [key, all[key]])),
  };
}

/** A location is no URL: `%` stands for itself. */
function pathOf(location: string): string {
  return storagePath(location.replace(/^file:(\/\/(?=\/))?/, ''), `its location, ${location},`);
}

export function whyReadOnly({ storage: descriptor }: HiveTable, { properties }: Storage): string | undefined {
  if ((descriptor?.bucketCount ?? 0) > 0) return 'it is bucketed';
  if (descriptor?.hasSkewedFolders) return 'it keeps skewed values in folders of their own';
  if (Number(properties['skip.header.line.count']) > 0) return 'its files have headers';
  if (!/^utf-?8$/i.test(properties['serialization.encoding'] ?? 'UTF-8')) return 'its text is not UTF-8';
  return undefined;
}

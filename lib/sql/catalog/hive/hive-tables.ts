// Between the tables that Hive itself can read and their definitions. Errors give a cause, with no capital.
import { boolean, oneOf } from '../../../../actors/config/option.js';
import { MillraceError } from '../../../../actors/contracts/errors.js';
import { didYouMean } from '../../../../actors/contracts/suggest.js';
import { storagePath } from '../../../../actors/checkpoint/any-storage.js';
import { isRemote } from '../../../../actors/stores/remote-path.js';
import type { TableName } from '../../../connectors/hive/metastore.js';
import type { HiveColumn, HiveTable, Properties } from '../../../connectors/hive/metastore-objects.js';
import {
  FILE_FORMATS,
  LINK_OPTION,
  storageOf,
  TEXT_PROPERTIES,
  whyReadOnly,
  type LinkedTable,
} from '../../../connectors/hive/storage.js';
import { textLayoutOf } from '../../../connectors/hive/text-layout.js';
import { withNullability } from '../../types/index.js';
import type { Options, TableDefinition } from '../catalog.js';
import type { HiveSite } from './hive-site.js';
import { hiveName, hiveTypeOf, sqlTypeOf } from './hive-types.js';

const FILE_FORMAT = 'hive.storage.file-format';
const IS_EXTERNAL = 'hive.is-external';
const SERDE_PREFIX = 'hive.serde.info.prop.';
export const LOCATION = 'hive.location-uri';
const STORAGE_OPTIONS = [FILE_FORMAT, IS_EXTERNAL, LOCATION, ...TEXT_PROPERTIES.map((key) => SERDE_PREFIX + key)];

/** The table's properties that are options of the connector. The others, such as statistics, are Hive's own. */
const CONNECTOR_OPTION =
  /^(sink\.|partition\.time-extractor\.|auto-compaction$|streaming-source\.enable$|parquet\.(compression|block\.size|(dictionary\.)?page\.size|enable\.dictionary|utc-timezone|batch-size|write\.int64\.timestamp|timestamp\.time\.unit)$)/;
/** Names of columns, with commas between. Hive 2 has no such constraint. */
const NOT_NULL = 'millrace.not-null';

const entriesWhere = (all: Properties, isWanted: (key: string) => boolean): Properties =>
  Object.fromEntries(Object.entries(all).filter(([key]) => isWanted(key)));

export function definitionOf(table: HiveTable, site: HiveSite): TableDefinition {
  const { name, database, parameters = {}, partitionKeys = [] } = table;
  const storage = storageOf(table, table.storage);
  const notNull = parameters[NOT_NULL]?.split(',') ?? [];
  const columns = [...(table.storage!.columns ?? []), ...partitionKeys].map(({ name, type, comment }) => ({
    kind: 'physical' as const,
    name: { text: name },
    type: withNullability(sqlTypeOf(type, name), !notNull.includes(name)),
    comment: comment || undefined,
  }));
  const own = { connector: 'hive', ...entriesWhere(parameters, (key) => CONNECTOR_OPTION.test(key)) };
  const link: LinkedTable = { ...site, database, name, storage, whyReadOnly: whyReadOnly(table, storage) };
  return {
    kind: 'table',
    schema: { columns },
    partitionKeys: partitionKeys.map(({ name }) => ({ text: name })),
    comment: parameters.comment,
    options: {
      ...own,
      [FILE_FORMAT]: storage.format,
      ...Object.fromEntries(Object.entries(storage.properties).map(([key, value]) => [SERDE_PREFIX + key, value])),
      // LIKE must not give a managed table's folder to a second table.
      ...(table.type === 'EXTERNAL_TABLE' && { [IS_EXTERNAL]: 'true', [LOCATION]: table.storage!.location! }),
    },
    connectorOptions: { ...own, [LINK_OPTION]: JSON.stringify(link) },
  };
}

export function newHiveTable(name: TableName, definition: TableDefinition): HiveTable {
  const { options } = definition;
  const formats = oneOf({ textfile: FILE_FORMATS.textfile, parquet: FILE_FORMATS.parquet });
  const { serde, inputFormat, outputFormat } = formats(
    options[FILE_FORMAT] ?? 'textfile',
    `the option '${FILE_FORMAT}'`,
  );
  // Dropping a managed table deletes its folder, which is rarely meant for one that was there before.
  const isExternal = boolean(options[IS_EXTERNAL] ?? LOCATION in options, `the option '${IS_EXTERNAL}'`);
  const serdeKeys = TEXT_PROPERTIES.filter((key) => SERDE_PREFIX + key in options);
  const serdeParameters = Object.fromEntries(serdeKeys.map((key) => [key, options[SERDE_PREFIX + key]]));
  if (serde !== FILE_FORMATS.textfile.serde && serdeKeys.length > 0) {
    throw new MillraceError(`the option '${SERDE_PREFIX}${serdeKeys[0]}' is only for text.`);
  }
  textLayoutOf(serdeParameters);
  checkKeysAreLast(definition);
  const { columns, partitionKeys } = columnsOf(definition);
  return {
    ...name,
    type: isExternal ? 'EXTERNAL_TABLE' : 'MANAGED_TABLE',
    partitionKeys,
    // Hive looks for the count of header lines among the table's properties.
    parameters: {
      ...parametersOf(definition),
      ...entriesWhere(serdeParameters, (key) => key.startsWith('skip.')),
      ...(isExternal && { EXTERNAL: 'TRUE' }),
    },
    storage: {
      columns,
      location: locationIn(options),
      inputFormat,
      outputFormat,
      bucketCount: -1,
      serde: { className: serde, parameters: serdeParameters },
    },
  };
}

/** The files stay as they are, so they must still mean the same. */
export function alteredHiveTable(old: HiveTable, before: TableDefinition, after: TableDefinition): HiveTable {
  const changed = ['connector', ...STORAGE_OPTIONS].find((key) => before.options[key] !== after.options[key]);
  if (changed !== undefined) throw new MillraceError(`the option '${changed}' cannot change.`);
  const [oldColumns, newColumns] = [columnsOf(before), columnsOf(after)];
  const startsWith = (all: readonly HiveColumn[], first: readonly HiveColumn[]): boolean =>
    first.every(({ name, type }, index) => name === all[index]?.name && type === all[index].type);
  if (
    !startsWith(newColumns.columns, oldColumns.columns) ||
    !startsWith(newColumns.partitionKeys, oldColumns.partitionKeys)
  ) {
    throw new MillraceError(
      'its columns cannot be dropped, renamed, moved or retyped. New ones go after the last that is stored.',
    );
  }
  const kept = entriesWhere(old.parameters ?? {}, (key) => !CONNECTOR_OPTION.test(key) && key !== NOT_NULL);
  return {
    ...old,
    storage: { ...old.storage, columns: newColumns.columns },
    parameters: { ...kept, ...parametersOf(after) },
  };
}

/** The metastore would take a path with no scheme to be on its own default file system. */
export function locationIn(options: Options): string | undefined {
  if (!(LOCATION in options)) return undefined;
  const path = storagePath(options[LOCATION], `the option '${LOCATION}'`);
  return isRemote(path) ? path : `file:${path}`;
}

function columnsOf({
  schema,
  partitionKeys,
  distribution,
}: TableDefinition): Record<'columns' | 'partitionKeys', HiveColumn[]> {
  const refuse = (what: string): never => {
    throw new MillraceError(`a Hive table cannot have ${what}.`);
  };
  if (schema.watermark !== undefined) refuse('a watermark');
  if (schema.primaryKey !== undefined) refuse('a primary key');
  if (distribution !== undefined) refuse('a distribution');
  const all = schema.columns.map((column) => {
    const { name, comment } = column;
    if (column.kind !== 'physical') return refuse(`the ${column.kind} column '${name.text}'`);
    return { name: hiveName(name.text), type: hiveTypeOf(column.type, name.text), comment };
  });
  const keys = partitionKeys.map(({ text }) => text);
  const columns = all.filter(({ name }) => !keys.includes(name));
  if (columns.length === 0) refuse('only partition keys');
  return { columns, partitionKeys: keys.map((key) => all.find(({ name }) => name === key)!) };
}

function parametersOf({ options, comment, schema }: TableDefinition): Properties {
  const unknown = Object.keys(options).find(
    (key) => key !== 'connector' && !STORAGE_OPTIONS.includes(key) && !CONNECTOR_OPTION.test(key),
  );
  if (unknown !== undefined)
    throw new MillraceError(`there is no option '${unknown}'.${didYouMean(unknown, STORAGE_OPTIONS)}`);
  const notNull = schema.columns.filter((column) => column.kind === 'physical' && !column.type.nullable);
  return {
    ...entriesWhere(options, (key) => CONNECTOR_OPTION.test(key)),
    ...(comment !== undefined && { comment }),
    ...(notNull.length > 0 && { [NOT_NULL]: notNull.map(({ name }) => name.text).join() }),
  };
}

/** Hive has them last, so an INSERT written for another order would fill the wrong columns. */
function checkKeysAreLast({ schema, partitionKeys }: TableDefinition): void {
  const last = schema.columns.slice(schema.columns.length - partitionKeys.length);
  if (partitionKeys.every(({ text }, index) => last[index].name.text === text)) return;
  throw new MillraceError('the partition keys of a Hive table must be its last columns, in their order.');
}

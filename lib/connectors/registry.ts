import { text } from '../../actors/config/option.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { didYouMean } from '../../actors/contracts/suggest.js';
import { TableOptions } from '../formats/table-options.js';
import type { DataType } from '../sql/types/index.js';
import type { ConnectorTable, MetadataTypes, TableConnector, TableSink, TableSource } from './table-connector.js';

const CONNECTORS = new Map<string, () => Promise<{ connector: TableConnector }>>([
  ['blackhole', () => import('./blackhole-table.js')],
  ['datagen', () => import('./datagen/datagen-table.js')],
  ['elasticsearch-7', () => import('./elasticsearch/elasticsearch-table.js')],
  ['filesystem', () => import('./filesystem/filesystem-table.js')],
  ['hive', () => import('./hive/hive-table.js')],
  ['jdbc', () => import('./jdbc/jdbc-table.js')],
  ['kafka', () => import('./kafka/table/kafka-table.js')],
  ['print', () => import('./print-table.js')],
  ['upsert-kafka', async () => ({ connector: (await import('./kafka/table/kafka-table.js')).upsertConnector })],
]);

/** The part of a catalog's table that connectors see. */
export interface DeclaredTable {
  readonly identifier: { readonly catalog: string; readonly database: string; readonly name: string };
  readonly columns: readonly ({ readonly name: string; readonly type: DataType } & (
    | { readonly kind: 'physical' | 'computed' }
    | { readonly kind: 'metadata'; readonly key: string; readonly virtual: boolean }
  ))[];
  readonly primaryKey?: { readonly columns: readonly string[] };
  readonly partitionKeys: readonly string[];
  readonly options: Readonly<Record<string, string>>;
}

export type QueryEnvironment = Pick<ConnectorTable, 'streaming' | 'timeZone'>;

/** Loads the table's connector, and checks its options and metadata columns. */
export function tableSourceOf(table: DeclaredTable, environment: QueryEnvironment): Promise<TableSource> {
  return connect(table, environment, 'read', (connector, described) => connector.source?.(described));
}

/** As `tableSourceOf`, for writing. */
export function tableSinkOf(table: DeclaredTable, environment: QueryEnvironment): Promise<TableSink> {
  return connect(table, environment, 'written', (connector, described) => connector.sink?.(described));
}

async function connect<T extends { metadata: MetadataTypes }>(
  table: DeclaredTable,
  { streaming, timeZone }: QueryEnvironment,
  use: 'read' | 'written',
  open: (connector: TableConnector, table: ConnectorTable) => T | Promise<T> | undefined,
): Promise<T> {
  const { catalog, database, name } = table.identifier;
  try {
    const options = new TableOptions(table.options);
    if (Object.hasOwn(table.options, 'connector.type')) {
      options.refuse('connector.type', "it is Flink 1.10's spelling. Use 'connector', and that connector's options.");
    }
    const connectorName = options.require('connector', text);
    const opened = await open(await loadConnector(connectorName), {
      name: `${catalog}.${database}.${name}`,
      columns: table.columns.filter(({ kind }) => kind === 'physical').map(({ name, type }) => ({ name, type })),
      primaryKey: table.primaryKey?.columns ?? [],
      partitionKeys: table.partitionKeys,
      options,
      streaming,
      timeZone,
    });
    if (opened === undefined) {
      throw new MillraceError(`The connector '${connectorName}' is only a ${use === 'read' ? 'sink' : 'source'}.`);
    }
    // The planner reads these from the table itself.
    options.all('scan.watermark.');
    options.refuseUnknown();
    checkMetadata(table, opened.metadata, use);
    return opened;
  } catch (error) {
    if (!(error instanceof MillraceError)) throw error;
    throw new MillraceError(`Table '${name}' cannot be ${use}. ${error.message}`, { cause: error });
  }
}

async function loadConnector(name: string): Promise<TableConnector> {
  const load = CONNECTORS.get(name);
  if (load !== undefined) return (await load()).connector;
  const hint = didYouMean(name, CONNECTORS.keys()) || ` The connectors are: ${[...CONNECTORS.keys()].join(', ')}.`;
  throw new MillraceError(`There is no connector '${name}'.${hint}`);
}

function checkMetadata(table: DeclaredTable, metadata: MetadataTypes, use: 'read' | 'written'): void {
  const keys = Object.keys(metadata);
  for (const column of table.columns) {
    if (column.kind !== 'metadata' || keys.includes(column.key) || (use === 'written' && column.virtual)) continue;
    const hint =
      didYouMean(column.key, keys) ||
      (use === 'written' ? ' Declare the column VIRTUAL.' : ` The keys are: ${keys.join(', ') || 'none'}.`);
    throw new MillraceError(`The metadata key '${column.key}' of column '${column.name}' cannot be ${use}.${hint}`);
  }
}

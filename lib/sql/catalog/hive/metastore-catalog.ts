import { checkOptions } from '../../../../actors/contracts/check-options.js';
import { messageOf, MillraceError } from '../../../../actors/contracts/errors.js';
import { unescapeFolder } from '../../../connectors/filesystem/partitions.js';
import { Metastore, type TableName } from '../../../connectors/hive/metastore.js';
import type { HiveTable } from '../../../connectors/hive/metastore-objects.js';
import type { DatabaseDefinition, Options, RelationDefinition } from '../catalog.js';
import { readHiveSite, type HiveSite } from './hive-site.js';
import { alteredHiveTable, definitionOf, LOCATION, locationIn, newHiveTable } from './hive-tables.js';
import { isOwn, ownTableOf, readOwn } from './own-definitions.js';

const isForHive = (definition: RelationDefinition): definition is RelationDefinition & { kind: 'table' } =>
  definition.kind === 'table' && definition.options.connector === 'hive';

/** What a `HiveCatalog` asks for, as calls to the metastore. */
export class MetastoreCatalog {
  private readonly site: HiveSite;
  private readonly metastore: Metastore;

  constructor(
    private readonly catalog: string,
    options: Options,
  ) {
    this.site = readHiveSite(catalog, options);
    this.metastore = new Metastore(this.site.addresses);
  }

  databaseNames(): Promise<string[]> {
    return this.metastore.databaseNames();
  }

  async database(name: string): Promise<DatabaseDefinition | undefined> {
    const found = await this.metastore.database(name);
    return found && { options: found.parameters ?? {}, comment: found.description };
  }

  addDatabase(name: string, { options, comment }: DatabaseDefinition): Promise<boolean> {
    return this.metastore.createDatabase({ name, description: comment, parameters: checkedDatabaseOptions(options) });
  }

  async replaceDatabase(name: string, { options }: DatabaseDefinition): Promise<void> {
    const old = await this.metastore.database(name);
    await this.metastore.alterDatabase({ name, ...old, parameters: checkedDatabaseOptions(options) });
  }

  async removeDatabase(name: string): Promise<void> {
    // The session sees no Java functions, so with no tables it may be that the user did not say CASCADE.
    await this.metastore.dropDatabase(name, (await this.metastore.tableNames(name)).length > 0);
  }

  relationNames(database: string): Promise<string[]> {
    return this.metastore.tableNames(database);
  }

  /** One that cannot be used can still be listed and dropped. */
  async relation(name: TableName): Promise<RelationDefinition | undefined> {
    const table = await this.metastore.table(name);
    if (table === undefined) return undefined;
    try {
      return this.usableRelation(table);
    } catch (error) {
      const problem = messageOf(error).replace(/\.?$/, '.');
      if (table.type !== 'VIRTUAL_VIEW')
        return { kind: 'table', schema: { columns: [] }, partitionKeys: [], options: {}, problem };
      const query = { syntax: { kind: 'values', rows: [] }, text: '' } as const;
      const namespace = { catalog: this.catalog, database: name.database };
      return { kind: 'view', query, namespace, columnNames: [], queryColumnNames: [], problem };
    }
  }

  addRelation(name: TableName, definition: RelationDefinition): Promise<boolean> {
    return this.metastore.createTable(
      explained(`'${name.name}' cannot be created`, () =>
        isForHive(definition) ? newHiveTable(name, definition) : ownTableOf(name, definition, this.catalog),
      ),
    );
  }

  async replaceRelation(name: TableName, definition: RelationDefinition): Promise<void> {
    const old = await this.metastore.table(name);
    if (old === undefined) return void (await this.addRelation(name, definition));
    const table = explained(`'${name.name}' cannot be changed`, () => {
      const before = this.usableRelation(old);
      if (isForHive(before) && isForHive(definition)) return alteredHiveTable(old, before, definition);
      if (isOwn(old) && !isForHive(definition)) return ownTableOf(name, definition, this.catalog, old);
      throw new MillraceError("its 'connector' cannot become 'hive', or stop being so.");
    });
    await this.metastore.alterTable(name, table);
  }

  /** The metastore moves the folder of a managed table. */
  async renameRelation(name: TableName, to: string): Promise<boolean> {
    if ((await this.metastore.table({ ...name, name: to })) !== undefined) return false;
    await this.metastore.alterTable(name, { ...(await this.metastore.existingTable(name)), name: to });
    return true;
  }

  removeRelation(name: TableName): Promise<void> {
    return this.metastore.dropTable(name);
  }

  async partitions(table: TableName): Promise<string[][]> {
    const names = await this.metastore.partitionNames(table);
    return names.map((name) => name.split('/').map((part) => unescapeFolder(part.slice(part.indexOf('=') + 1))));
  }

  async hasPartition(table: TableName, values: readonly string[]): Promise<boolean> {
    return (await this.metastore.partition(table, this.stored(values))) !== undefined;
  }

  async addPartition(table: TableName, values: readonly string[], options: Options): Promise<void> {
    checkOptions('A partition', options, [LOCATION]);
    const location = explained('The partition cannot be added', () => locationIn(options));
    await this.metastore.addPartition(await this.metastore.existingTable(table), this.stored(values), location);
  }

  async removePartition(table: TableName, values: readonly string[]): Promise<void> {
    await this.metastore.dropPartition(table, this.stored(values));
  }

  private stored(values: readonly string[]): string[] {
    return values.map((value) => value || this.site.defaultPartitionName);
  }

  private usableRelation(table: HiveTable): RelationDefinition {
    if (isOwn(table)) return readOwn(table, this.catalog);
    if (table.type === 'VIRTUAL_VIEW')
      throw new MillraceError('it is a view that another engine made, in its own SQL.');
    const { parameters = {} } = table;
    if (parameters.is_generic === 'true' || Object.keys(parameters).some((key) => key.startsWith('flink.schema.'))) {
      throw new MillraceError(
        "it is a definition in Flink's own form. Run Flink's SHOW CREATE TABLE, and create it here.",
      );
    }
    if ('spark.sql.sources.provider' in parameters && table.storage?.serde?.parameters?.path !== undefined) {
      throw new MillraceError('it is a data source table of Spark, whose properties and not its columns describe it.');
    }
    return definitionOf(table, this.site);
  }
}

function checkedDatabaseOptions(options: Options): Options {
  const refused = Object.keys(options).find((key) => /^hive\.(database\.|alter\.database)/.test(key));
  if (refused !== undefined) throw new MillraceError(`The option '${refused}' is not supported.`);
  return options;
}

function explained<T>(outcome: string, make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw new MillraceError(`${outcome}: ${messageOf(error)}`);
  }
}

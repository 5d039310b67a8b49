import { storagePath } from '../../../../actors/checkpoint/any-storage.js';
import { joinPath } from '../../../../actors/stores/remote-path.js';
import type { PartitionShelf } from '../../catalog/catalog.js';
import { fullName, type FoundRelation } from '../../catalog/catalog-manager.js';
import { SqlError } from '../../parse/sql-error.js';
import type { ShowStatement } from '../../parse/statement-syntax.js';
import type { StatementContext } from './context.js';

/** Only a Hive catalog records partitions, and only those of Hive's own tables. */
export function recordedPartitions(
  { identifier, definition }: FoundRelation,
  { catalogs }: StatementContext,
): PartitionShelf | undefined {
  if (definition.kind !== 'table' || definition.connectorOptions === undefined) return undefined;
  return catalogs.catalog(identifier.catalog).partitions?.(identifier.database, identifier.name);
}

/** As `day=1/hour=2`. Those of a `filesystem` table are read from its folders. */
export async function partitionNames(
  { from, partition = [] }: ShowStatement,
  context: StatementContext,
): Promise<string[]> {
  const relation = context.catalogs.relation(from!);
  const { identifier, definition } = relation;
  if (definition.kind !== 'table' || definition.partitionKeys.length === 0) {
    throw new SqlError(`'${fullName(identifier)}' is not a partitioned table.`, from!.at);
  }
  const keys = definition.partitionKeys.map(({ text }) => text);
  const wanted = new Map<string, string>();
  for (const { column, value } of partition) {
    if (!keys.includes(column.text)) throw new SqlError(`'${column.text}' is not a partition key.`, column.at);
    if (value?.kind !== 'literal') throw new SqlError(`The partition key '${column.text}' needs a literal.`, column.at);
    wanted.set(column.text, value.form === 'boolean' ? value.text.toLowerCase() : value.text);
  }
  const recorded = recordedPartitions(relation, context)?.all();
  if (recorded !== undefined) {
    return recorded
      .filter((values) => keys.every((key, index) => (wanted.get(key) ?? values[index]) === values[index]))
      .map((values) => keys.map((key, index) => `${key}=${values[index]}`).join('/'));
  }
  const { connector, path } = definition.options;
  if (connector !== 'filesystem' || path === undefined) return [];

  const root = storagePath(path, `Table '${identifier.name}'`);
  const { fileSystemOf } = await import('../../../connectors/file/file-system.js');
  const { unescapeFolder } = await import('../../../connectors/filesystem/partitions.js');
  const system = await fileSystemOf(root, context.settings.config);
  let found: string[][] = [[]];
  for (const key of keys) {
    const isWanted = (folder: string): boolean =>
      wanted.has(key)
        ? unescapeFolder(folder) === `${key}=${wanted.get(key)}`
        : unescapeFolder(folder).startsWith(`${key}=`);
    const deeper: string[][] = [];
    for (const parents of found) {
      for (const { name, isFolder } of await system.entries(joinPath(root, ...parents)))
        if (isFolder && isWanted(name)) deeper.push([...parents, name]);
    }
    found = deeper;
  }
  return found.map((folders) => folders.map(unescapeFolder).join('/'));
}

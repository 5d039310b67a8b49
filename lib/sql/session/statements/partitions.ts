import { storagePath } from '../../../../actors/checkpoint/any-storage.js';
import { joinPath } from '../../../../actors/stores/remote-path.js';
import { fullName } from '../../catalog/catalog-manager.js';
import { SqlError } from '../../parse/sql-error.js';
import type { ShowStatement } from '../../parse/statement-syntax.js';
import type { StatementContext } from './context.js';

/** No catalog records partitions, so those of a `filesystem` table are read from its folders, as `day=1/hour=2`. */
export async function partitionNames(
  { from, partition = [] }: ShowStatement,
  context: StatementContext,
): Promise<string[]> {
  const { identifier, definition } = context.catalogs.relation(from!);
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
  const { connector, path } = definition.options;
  if (connector !== 'filesystem' || path === undefined) return [];

  const root = storagePath(path, `Table '${identifier.name}'`);
  const { fileSystemOf } = await import('../../../connectors/file/file-system.js');
  const system = await fileSystemOf(root, context.settings.config);
  let found: string[][] = [[]];
  for (const key of keys) {
    const isWanted = (folder: string): boolean =>
      wanted.has(key) ? unescaped(folder) === `${key}=${wanted.get(key)}` : unescaped(folder).startsWith(`${key}=`);
    const deeper: string[][] = [];
    for (const parents of found) {
      for (const { name, isFolder } of await system.entries(joinPath(root, ...parents)))
        if (isFolder && isWanted(name)) deeper.push([...parents, name]);
    }
    found = deeper;
  }
  return found.map((folders) => folders.map(unescaped).join('/'));
}

function unescaped(folder: string): string {
  return folder.replace(/%([0-7][0-9a-f])/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

import { fullName, type FoundRelation } from '../../catalog/catalog-manager.js';
import { optionsOf } from '../../catalog/table-definition.js';
import { bindPartitionValues } from '../../bind/binder.js';
import type { Path } from '../../parse/expression-syntax.js';
import { SqlError } from '../../parse/sql-error.js';
import type { PartitionsChange } from '../../parse/statement-syntax.js';
import type { StatementContext } from './context.js';
import { recordedPartitions } from './partitions.js';

/** Changes nothing unless every partition that it names can be changed. */
export async function alterPartitions(
  path: Path,
  found: FoundRelation,
  change: PartitionsChange,
  context: StatementContext,
): Promise<void> {
  const name = fullName(found.identifier);
  const shelf = recordedPartitions(found, context);
  if (shelf === undefined || found.definition.kind !== 'table') {
    throw new SqlError(`Only a Hive table has partitions to add and drop, and '${name}' is not one.`, path.at);
  }
  const keys = found.definition.partitionKeys.map(({ text }) => text);
  const isAdding = change.kind === 'add-partitions';
  const steps: (() => void)[] = [];
  for (const { values: written, options } of change.partitions) {
    const { at } = written[0].column;
    const given = await context.binding.run((environment) => bindPartitionValues(path, written, environment));
    const missing = keys.find((key) => !given.has(key));
    if (missing !== undefined) throw new SqlError(`The partition needs a value for '${missing}'.`, at);
    const values = keys.map((key) => given.get(key)!);
    if (shelf.has(values) !== isAdding)
      steps.push(() => (isAdding ? shelf.add(values, optionsOf(options)) : shelf.remove(values)));
    else if (!change.isLenient) {
      throw new SqlError(
        `The partition (${values.join(', ')}) of '${name}' ${isAdding ? 'already exists' : 'does not exist'}.`,
        at,
      );
    }
  }
  for (const step of steps) step();
}

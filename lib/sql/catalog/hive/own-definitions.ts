// Millrace's own tables and views, each kept as the properties of a Hive table that has no columns.
import type { TableName } from '../../../connectors/hive/metastore.js';
import type { HiveTable, Properties } from '../../../connectors/hive/metastore-objects.js';
import type { RelationDefinition } from '../catalog.js';
import { readStored, storedFields } from '../folder-shelf.js';
import { relationFormIn } from '../stored-forms.js';

// The properties `millrace.definition.0`, `.1` and so on, joined, are the JSON of a file in a catalog's folder.
const PREFIX = 'millrace.definition.';
/** The most that every metastore's database takes in a value. */
const PART = /.{1,4000}/g;

export const isOwn = ({ parameters = {} }: HiveTable): boolean => `${PREFIX}0` in parameters;

export function readOwn({ parameters = {} }: HiveTable, catalog: string): RelationDefinition {
  let text = '';
  for (let part = 0; `${PREFIX}${part}` in parameters; part++) text += parameters[`${PREFIX}${part}`];
  return readStored(text, relationFormIn(catalog));
}

/** It is external, so that the metastore never moves or deletes a file for it. `old` is what it replaces. */
export function ownTableOf(
  name: TableName,
  definition: RelationDefinition,
  catalog: string,
  old?: HiveTable,
): HiveTable {
  // Many metastores keep their text as Latin-1.
  const ascii = JSON.stringify(storedFields(definition, relationFormIn(catalog))).replace(
    /[\x7f-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const parameters: Properties = Object.fromEntries([
    ...Object.entries(old?.parameters ?? {}).filter(([key]) => !key.startsWith(PREFIX)),
    ...ascii.match(PART)!.map((part, index) => [`${PREFIX}${index}`, part]),
  ]);
  const table = {
    ...(old ?? { ...name, partitionKeys: [], storage: { columns: [], serde: { parameters: {} } } }),
    parameters,
  };
  if (definition.kind === 'table')
    return { ...table, type: 'EXTERNAL_TABLE', parameters: { ...parameters, EXTERNAL: 'TRUE' } };
  return {
    ...table,
    type: 'VIRTUAL_VIEW',
    viewText: '/* A view of Millrace */',
    expandedViewText: '/* A view of Millrace */',
  };
}

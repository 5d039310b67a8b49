import { parseQuery, parseStatement } from '../parse/parser.js';
import type { DatabaseDefinition, ModuleExport, Options, RelationDefinition } from './catalog.js';
import type { StoredForm } from './folder-shelf.js';
import { createTableText } from './statement-text.js';
import { tableDefinitionOf } from './table-definition.js';

// Version 1 of the files in a catalog's folder, which a Hive metastore holds too. Every later release must read what these write.

export const DESCRIBED_FORM: StoredForm<DatabaseDefinition> = {
  write: ({ options, comment }) => ({ options, comment }),
  read: (fields) => ({ options: optionsIn(fields), comment: commentIn(fields) }),
};

export const FUNCTION_FORM: StoredForm<ModuleExport> = {
  write: ({ file, exportName }) => ({ file, export: exportName }),
  read: (fields) => ({ file: textIn(fields, 'file'), exportName: textIn(fields, 'export') }),
};

const RELATION_FORM: StoredForm<RelationDefinition> = {
  write(definition) {
    // The file gives the table its name.
    if (definition.kind === 'table') return { kind: 'table', sql: createTableText(['table'], definition) };
    const { query, namespace, columnNames, queryColumnNames, comment } = definition;
    return { kind: 'view', sql: query.text, ...namespace, columnNames, queryColumnNames, comment };
  },
  read(fields) {
    const sql = textIn(fields, 'sql');
    if (fields.kind === 'view') {
      return {
        kind: 'view',
        query: { syntax: parseQuery(sql), text: sql },
        namespace: { catalog: textIn(fields, 'catalog'), database: textIn(fields, 'database') },
        columnNames: textsIn(fields, 'columnNames'),
        queryColumnNames: textsIn(fields, 'queryColumnNames'),
        comment: commentIn(fields),
      };
    }
    const { statement } = parseStatement(sql);
    if (fields.kind !== 'table' || statement.kind !== 'create-table') throw new Error('it holds no table or view');
    return tableDefinitionOf(statement);
  },
};

/** Views are stored without the name that this session gives their catalog, since the next may use another. */
export function relationFormIn(catalog: string): StoredForm<RelationDefinition> {
  return {
    write: (definition) => RELATION_FORM.write(renameCatalog(definition, catalog, '')),
    read: (fields) => renameCatalog(RELATION_FORM.read(fields), '', catalog),
  };
}

function renameCatalog(definition: RelationDefinition, from: string, to: string): RelationDefinition {
  if (definition.kind !== 'view' || definition.namespace.catalog !== from) return definition;
  return { ...definition, namespace: { ...definition.namespace, catalog: to } };
}

type Fields = Record<string, unknown>;

const isText = (value: unknown): value is string => typeof value === 'string';

function damaged(name: string): never {
  throw new Error(`its field '${name}' is missing or damaged`);
}

function textIn(fields: Fields, name: string): string {
  return isText(fields[name]) ? fields[name] : damaged(name);
}

function textsIn(fields: Fields, name: string): string[] {
  return Array.isArray(fields[name]) && fields[name].every(isText) ? fields[name] : damaged(name);
}

function commentIn(fields: Fields): string | undefined {
  return fields.comment === undefined ? undefined : textIn(fields, 'comment');
}

function optionsIn({ options }: Fields): Options {
  const isValid = typeof options === 'object' && options !== null && Object.values(options).every(isText);
  return isValid ? (options as Options) : damaged('options');
}

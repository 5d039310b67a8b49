import { bindQuery, bindSchema, type BindEnvironment } from '../bind/binder.js';
import type { TableDefinition, ViewDefinition } from '../catalog/catalog.js';
import {
  fullName,
  usable,
  type CatalogManager,
  type FoundRelation,
  type FunctionDefinition,
} from '../catalog/catalog-manager.js';
import { findExpressions } from '../catalog/syntax-nodes.js';
import type {
  CatalogReader,
  ObjectIdentifier,
  ResolvedSchema,
  ResolvedTable,
  ResolvedView,
  UserFunction,
} from '../logical/catalog.js';
import type { Query } from '../parse/query-syntax.js';
import { SqlError } from '../parse/sql-error.js';
import type { SchemaSyntax } from '../parse/statement-syntax.js';
import { systemTimeZone } from '../plan/plan-job.js';
import { TABLE_OPTIONS } from '../../options/table-options.js';
import type { FunctionLoader } from './functions/function-loader.js';
import type { Settings } from './settings.js';

/** Puts a session's catalogs before the binder. */
export class Binding {
  constructor(
    private readonly catalogs: CatalogManager,
    private readonly settings: Settings,
    private readonly functions: FunctionLoader,
  ) {}

  /**
   * The binder is synchronous and code is loaded on first use, so `action` is run again whenever it met a function that
   * had to be loaded. `planned` is seen as if it were in its catalog already.
   */
  async run<T>(action: (environment: BindEnvironment) => T, planned?: FoundRelation): Promise<T> {
    for (;;) {
      const unloaded: FunctionDefinition[] = [];
      try {
        const result = action(this.environment((definition) => void unloaded.push(definition), planned));
        if (unloaded.length === 0) return result;
      } catch (error) {
        if (unloaded.length === 0) throw error;
      }
      await this.functions.load(unloaded[0]);
    }
  }

  /** For callers that cannot wait. It knows the functions that a statement has created or used. */
  runNow<T>(action: (environment: BindEnvironment) => T): T {
    return action(
      this.environment((_definition, name) => {
        throw new SqlError(`The function '${name}' is not loaded yet. Run DESCRIBE FUNCTION ${name} first.`);
      }),
    );
  }

  private environment(
    onUnloaded: (definition: FunctionDefinition, name: string) => void,
    planned?: FoundRelation,
  ): BindEnvironment {
    const { catalogs, functions } = this;
    const { config } = this.settings;
    // One object for each table, however often a statement names it.
    const resolved = new Map<string, ResolvedTable | ResolvedView | 'resolving'>();
    const signatureOf = (definition: FunctionDefinition | undefined, name: string): UserFunction | undefined => {
      const signature = definition && functions.signatureOf(definition, name.toLowerCase());
      if (definition !== undefined && signature === undefined) onUnloaded(definition, name);
      return signature;
    };
    const catalog: CatalogReader = {
      current: catalogs.current,
      findRelation(identifier) {
        const key = keyOf(identifier);
        const known = resolved.get(key);
        if (known === 'resolving') throw new SqlError(`The view '${fullName(identifier)}' reads itself.`);
        if (known !== undefined) return known;
        const found = planned && keyOf(planned.identifier) === key ? planned : catalogs.findRelation(identifier);
        if (found === undefined) return undefined;
        const { definition } = usable(found);
        resolved.set(key, 'resolving');
        try {
          const relation =
            definition.kind === 'table'
              ? resolveTable(identifier, definition, environment)
              : resolveView(identifier, definition, environment);
          resolved.set(key, relation);
          return relation;
        } catch (error) {
          resolved.delete(key);
          throw error;
        }
      },
      relationNames: (namespace) => catalogs.relationNames(namespace),
      findSystemFunction: (name) => signatureOf(catalogs.systemFunctions.get(name.toLowerCase()), name),
      findFunction: (identifier) => signatureOf(catalogs.findFunction(identifier), identifier.name),
      functionNames: (namespace) => catalogs.functionNames(namespace),
    };
    const environment: BindEnvironment = {
      catalog,
      streaming: config.get(TABLE_OPTIONS.runtimeMode) === 'streaming',
      timeZone: config.get(TABLE_OPTIONS.timeZone) ?? systemTimeZone(),
    };
    return environment;
  }
}

function keyOf({ catalog, database, name }: ObjectIdentifier): string {
  return JSON.stringify([catalog, database, name]);
}

/** A function that a column calls is looked for beside its table first, so that USE does not change the table. */
export function bindSchemaOf(
  table: ObjectIdentifier,
  schema: SchemaSyntax,
  environment: BindEnvironment,
): ResolvedSchema {
  const { catalog } = environment;
  const findFunction = (identifier: ObjectIdentifier): UserFunction | undefined => {
    const isInCurrent =
      identifier.catalog === catalog.current.catalog && identifier.database === catalog.current.database;
    return (
      (isInCurrent && catalog.findFunction({ ...table, name: identifier.name })) || catalog.findFunction(identifier)
    );
  };
  return bindSchema(schema, { ...environment, catalog: { ...catalog, findFunction } });
}

function resolveTable(
  identifier: ObjectIdentifier,
  table: TableDefinition,
  environment: BindEnvironment,
): ResolvedTable {
  const { schema, partitionKeys, options, connectorOptions, comment } = table;
  const keys = partitionKeys.map(({ text }) => text);
  return {
    kind: 'table',
    identifier,
    ...bindSchemaOf(identifier, schema, environment),
    partitionKeys: keys,
    options: connectorOptions ?? options,
    comment,
  };
}

function resolveView(identifier: ObjectIdentifier, view: ViewDefinition, environment: BindEnvironment): ResolvedView {
  const { namespace, columnNames, queryColumnNames } = view;
  const resolved = { kind: 'view', identifier, namespace, columnNames, query: view.query.syntax } as const;
  if (findExpressions(resolved.query, 'star').length === 0) return resolved;
  const plan = bindQuery(resolved.query, { ...environment, catalog: { ...environment.catalog, current: namespace } });
  const names = plan.fields.map(({ name }) => name);
  if (JSON.stringify(names) === JSON.stringify(queryColumnNames)) return resolved;
  const lost = queryColumnNames.find((name) => !names.includes(name));
  if (lost !== undefined) {
    throw new SqlError(`The view '${fullName(identifier)}' needs a column '${lost}', which its query no longer gives.`);
  }
  const query: Query = {
    kind: 'select',
    items: queryColumnNames.map((name) => ({ expression: { kind: 'identifier', names: [name] } })),
    from: { kind: 'query', query: resolved.query },
  };
  return { ...resolved, query };
}

import { didYouMean } from '../../../actors/contracts/suggest.js';
import { qualify, type Namespace, type ObjectIdentifier } from '../logical/catalog.js';
import type { Path } from '../parse/expression-syntax.js';
import { SqlError, type Position } from '../parse/sql-error.js';
import type { Catalog, DatabaseDefinition, ModuleExport, RelationDefinition, Shelf } from './catalog.js';
import { MEMORY_CATALOG, openCatalog } from './catalog-types.js';
import { MemoryShelf, MemoryShelves } from './memory-catalog.js';

/** What CREATE CATALOG said. */
export type CatalogDescriptor = DatabaseDefinition;

/** A function in a module, or one that a program handed over. */
export type FunctionDefinition = ModuleExport | { readonly declaration: object };

export interface FoundRelation {
  readonly identifier: ObjectIdentifier;
  readonly definition: RelationDefinition;
  readonly temporary: boolean;
}

export function fullName({ catalog, database, name }: ObjectIdentifier): string {
  return `${catalog}.${database}.${name}`;
}

export function usable(found: FoundRelation, at?: Position): FoundRelation {
  const { problem } = found.definition;
  if (problem !== undefined) throw new SqlError(`'${fullName(found.identifier)}' cannot be used: ${problem}`, at);
  return found;
}

/** A session's catalogs, its temporary objects and its current database. */
export class CatalogManager {
  current: Namespace;
  readonly systemFunctions: Shelf<FunctionDefinition> = new MemoryShelf();
  private readonly opened = new Map<string, { readonly catalog: Catalog; descriptor: CatalogDescriptor }>();
  private readonly temporaryRelationShelves = new MemoryShelves<RelationDefinition>();
  private readonly temporaryFunctionShelves = new MemoryShelves<FunctionDefinition>();

  /** `store` remembers catalogs for later sessions. */
  constructor(
    builtIn: Namespace,
    private readonly store: () => Shelf<CatalogDescriptor> | undefined,
  ) {
    this.current = builtIn;
    const options = { type: MEMORY_CATALOG, 'default-database': builtIn.database };
    this.opened.set(builtIn.catalog, { catalog: openCatalog(builtIn.catalog, options), descriptor: { options } });
  }

  catalogNames(): string[] {
    return [...new Set([...this.opened.keys(), ...(this.store()?.names() ?? [])])];
  }

  findDescriptor(name: string): CatalogDescriptor | undefined {
    return this.opened.get(name)?.descriptor ?? this.store()?.get(name);
  }

  descriptor(name: string, at?: Position): CatalogDescriptor {
    const descriptor = this.findDescriptor(name);
    if (descriptor !== undefined) return descriptor;
    throw new SqlError(`Catalog '${name}' does not exist.${didYouMean(name, this.catalogNames())}`, at);
  }

  catalog(name: string, at?: Position): Catalog {
    if (!this.opened.has(name)) {
      const descriptor = this.descriptor(name, at);
      this.opened.set(name, { catalog: openCatalog(name, descriptor.options), descriptor });
    }
    return this.opened.get(name)!.catalog;
  }

  putCatalog(name: string, descriptor: CatalogDescriptor): void {
    const fresh = openCatalog(name, descriptor.options);
    const old = this.opened.get(name);
    this.store()?.replace(name, descriptor);
    if (old === undefined || descriptor.options.type !== MEMORY_CATALOG) {
      return void this.opened.set(name, { catalog: fresh, descriptor });
    }
    // Altering a catalog must not empty it.
    old.descriptor = descriptor;
    old.catalog.defaultDatabase = fresh.defaultDatabase;
    old.catalog.databases.add(fresh.defaultDatabase, { options: {} });
  }

  removeCatalog(name: string): void {
    if (this.store()?.get(name) !== undefined) this.store()!.remove(name);
    this.opened.delete(name);
  }

  hasDatabase({ catalog, database }: Namespace): boolean {
    return this.findDescriptor(catalog) !== undefined && this.catalog(catalog).databases.get(database) !== undefined;
  }

  /** The catalog of a database that must exist. */
  catalogOf(namespace: Namespace, at?: Position): Catalog {
    const catalog = this.catalog(namespace.catalog, at);
    if (this.hasDatabase(namespace)) return catalog;
    const hint = didYouMean(namespace.database, catalog.databases.names());
    throw new SqlError(`Database '${namespace.database}' does not exist in catalog '${namespace.catalog}'.${hint}`, at);
  }

  namespaceOf({ names, at }: Path): Namespace {
    if (names.length > 2) throw new SqlError('The name of a database has at most two parts: catalog.database.', at);
    return { catalog: names.at(-2) ?? this.current.catalog, database: names.at(-1)! };
  }

  identify({ names, at }: Path): ObjectIdentifier {
    if (names.length > 3) throw new SqlError('A name has at most three parts: catalog.database.name.', at);
    return qualify(names, this.current);
  }

  /** As in Flink, a temporary object needs neither its catalog nor its database to exist. */
  relations(namespace: Namespace, temporary: boolean, at?: Position): Shelf<RelationDefinition> {
    if (temporary) return this.temporaryRelationShelves.of(keyOf(namespace));
    return this.catalogOf(namespace, at).relations(namespace.database);
  }

  functions(namespace: Namespace, temporary: boolean, at?: Position): Shelf<FunctionDefinition> {
    if (temporary) return this.temporaryFunctionShelves.of(keyOf(namespace));
    return this.catalogOf(namespace, at).functions(namespace.database);
  }

  findRelation(identifier: ObjectIdentifier): FoundRelation | undefined {
    for (const temporary of this.layersOf(identifier)) {
      const definition = this.relations(identifier, temporary).get(identifier.name);
      if (definition !== undefined) return { identifier, definition, temporary };
    }
    return undefined;
  }

  /** `what` is how the error calls it. */
  relation(path: Path, what = 'Table'): FoundRelation {
    const identifier = this.identify(path);
    const found = this.findRelation(identifier);
    if (found !== undefined) return usable(found, path.at);
    this.catalogOf(identifier, path.at);
    const hint = didYouMean(identifier.name, this.relationNames(identifier));
    throw new SqlError(`${what} '${fullName(identifier)}' does not exist.${hint}`, path.at);
  }

  relationNames(namespace: Namespace): string[] {
    return [...new Set(this.layersOf(namespace).flatMap((temporary) => this.relations(namespace, temporary).names()))];
  }

  findFunction(identifier: ObjectIdentifier): FunctionDefinition | undefined {
    for (const temporary of this.layersOf(identifier)) {
      const definition = this.functions(identifier, temporary).get(identifier.name.toLowerCase());
      if (definition !== undefined) return definition;
    }
    return undefined;
  }

  /** The system functions and those of the database. */
  functionNames(namespace: Namespace): string[] {
    const names = this.layersOf(namespace).flatMap((temporary) => this.functions(namespace, temporary).names());
    return [...new Set([...this.systemFunctions.names(), ...names])];
  }

  /** Values for `temporary`, in the order in which objects hide each other. */
  private layersOf(namespace: Namespace): boolean[] {
    return this.hasDatabase(namespace) ? [true, false] : [true];
  }
}

function keyOf({ catalog, database }: Namespace): string {
  return JSON.stringify([catalog, database]);
}

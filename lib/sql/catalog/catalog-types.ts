import { localPath } from '../../../actors/checkpoint/local-storage.js';
import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { didYouMean } from '../../../actors/contracts/suggest.js';
import type { Catalog, Options } from './catalog.js';
import { FolderCatalog } from './folder-catalog.js';
import { HIVE_CATALOG_OPTIONS, HiveCatalog } from './hive-catalog.js';
import { JDBC_CATALOG_OPTIONS, JdbcCatalog } from './jdbc-catalog.js';
import { MemoryCatalog } from './memory-catalog.js';

interface CatalogType {
  readonly options: readonly string[];
  open(name: string, defaultDatabase: string, options: Options): Catalog;
}

export const MEMORY_CATALOG = 'generic_in_memory';

const CATALOG_TYPES = new Map<string, CatalogType>([
  [MEMORY_CATALOG, { options: [], open: (_name, defaultDatabase) => new MemoryCatalog(defaultDatabase) }],
  [
    'folder',
    {
      options: ['path'],
      open(name, defaultDatabase, { path }) {
        if (!path) throw new MillraceError(`Catalog '${name}' needs the option 'path': the folder to keep it in.`);
        return new FolderCatalog(localPath(path, `Catalog '${name}'`), name, defaultDatabase);
      },
    },
  ],
  ['hive', { options: HIVE_CATALOG_OPTIONS, open: (...given) => new HiveCatalog(...given) }],
  ['jdbc', { options: JDBC_CATALOG_OPTIONS, open: (name, _database, options) => new JdbcCatalog(name, options) }],
]);

/** Opens the catalog that the options of CREATE CATALOG describe. */
export function openCatalog(name: string, options: Options): Catalog {
  const type = CATALOG_TYPES.get(options.type);
  if (type === undefined) {
    const known = `The types are ${[...CATALOG_TYPES.keys()].map((key) => `'${key}'`).join(', ')}.`;
    if (options.type === undefined) throw new MillraceError(`Catalog '${name}' needs the option 'type'. ${known}`);
    const hint = didYouMean(options.type, CATALOG_TYPES.keys());
    throw new MillraceError(`Catalogs of type '${options.type}' are not supported. ${known}${hint}`);
  }
  const keys = ['type', 'default-database', 'property-version', ...type.options];
  checkOptions(`A catalog of type '${options.type}'`, options, keys);
  return type.open(name, options['default-database'] ?? 'default', options);
}

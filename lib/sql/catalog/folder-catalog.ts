import { join } from 'node:path';
import type { Catalog, DatabaseDefinition, ModuleExport, RelationDefinition, Shelf } from './catalog.js';
import { fileNameOf } from './file-name.js';
import { FolderShelf, removeFolder } from './folder-shelf.js';
import { DESCRIBED_FORM, FUNCTION_FORM, relationFormIn } from './stored-forms.js';

class DatabaseShelf extends FolderShelf<DatabaseDefinition> {
  override remove(name: string): void {
    // Contents first: after a crash between the two, a new database of this name must not inherit them.
    removeFolder(join(this.folder, fileNameOf(name)));
    super.remove(name);
  }
}

/** Keeps `databases/NAME.json`, and in `databases/NAME/` the folders `tables` and `functions`. */
export class FolderCatalog implements Catalog {
  readonly databases: Shelf<DatabaseDefinition>;
  private readonly root: string;

  /** `name` is what this session calls the catalog. */
  constructor(
    folder: string,
    private readonly name: string,
    public defaultDatabase: string,
  ) {
    this.root = join(folder, 'databases');
    this.databases = new DatabaseShelf(this.root, DESCRIBED_FORM);
    if (this.databases.get(defaultDatabase) === undefined) this.databases.add(defaultDatabase, { options: {} });
  }

  relations(database: string): Shelf<RelationDefinition> {
    return new FolderShelf(join(this.root, fileNameOf(database), 'tables'), relationFormIn(this.name));
  }

  functions(database: string): Shelf<ModuleExport> {
    return new FolderShelf(join(this.root, fileNameOf(database), 'functions'), FUNCTION_FORM);
  }
}

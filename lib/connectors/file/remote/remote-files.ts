import { basename } from 'node:path';
import type { ConfigReader } from '../../../../actors/contracts/config.js';
import { MillraceError } from '../../../../actors/contracts/errors.js';
import type { SinkContext } from '../../../../actors/contracts/sink.js';
import type { RemoteEntry, RemoteStore } from '../../../../actors/stores/remote-store.js';
import { missingFile, StoreError } from '../../../../actors/stores/requests.js';
import { storeOf } from '../../../../actors/stores/store-of.js';
import { shownPathOf, type FileCommittable } from '../file-commit.js';
import type { FileSystem, ListedFile, ListingFilter, StoredFile } from '../file-system.js';
import { inGroups } from '../in-groups.js';
import type { PartFiles } from '../part-file.js';
import { isHidden } from '../paths.js';
import { RemoteFile } from './remote-file.js';
import { remoteParts } from './remote-parts.js';

/** Hadoop's marks for a file that its shell is still copying, and for a folder on S3. */
const HADOOP_MARK = /(\._COPYING_|_\$folder\$)$/;

export class RemoteFiles implements FileSystem {
  private constructor(private readonly store: RemoteStore) {}

  static async at(path: string, config: ConfigReader): Promise<RemoteFiles> {
    return new RemoteFiles(await storeOf(path, config));
  }

  async listFiles(root: string, filter: ListingFilter): Promise<ListedFile[]> {
    const files = await this.filesAt(root, filter);
    if (files === undefined) throw new StoreError(`read ${root}`, missingFile());
    return files;
  }

  async watchFiles(root: string, filter: ListingFilter): Promise<ListedFile[]> {
    return this.store.hasFolders ? this.listFiles(root, filter) : ((await this.filesAt(root, filter)) ?? []);
  }

  open(path: string): Promise<StoredFile> {
    return RemoteFile.open(this.store, path);
  }

  async entries(folder: string): Promise<RemoteEntry[]> {
    return (await this.store.entries(folder)) ?? [];
  }

  touch(path: string): Promise<void> {
    return this.store.write(path, Buffer.alloc(0));
  }

  removeFile(path: string): Promise<void> {
    return this.store.removeFile(path);
  }

  writeInto(root: string, context: SinkContext, mayRename: boolean): Promise<PartFiles> {
    return remoteParts(this.store, root, context, mayRename);
  }

  /** The order holds within each bucket. Across them, one request after another would make a commit slow. */
  async publish(files: readonly FileCommittable[], onMissing: (file: FileCommittable) => Promise<void>): Promise<void> {
    const byBucket = new Map<string, FileCommittable[]>();
    for (const file of files) {
      if (file.ticket?.version !== 1) throw new MillraceError(`Cannot commit ${shownPathOf(file)}: upgrade Millrace.`);
      (byBucket.get(file.bucket) ?? byBucket.set(file.bucket, []).get(file.bucket)!).push(file);
    }
    await inGroups(byBucket.values(), async (inOrder) => {
      for (const file of inOrder)
        if (!(await this.store.publish(file.ticket!, shownPathOf(file)))) await onMissing(file);
    });
  }

  removeLeftovers(root: string, owner: string, spared?: ReadonlySet<string>): Promise<void> {
    return this.store.dropUploads(root, (path) => basename(path).includes(`-${owner}`) && !spared?.has(path));
  }

  async removeShown(folder: string, keptPrefix: string): Promise<void> {
    const keepsFile = (path: string): boolean => !basename(path).startsWith(keptPrefix);
    const files = await this.filesUnder(folder, await this.entries(folder), { keepsFile });
    await inGroups(files, ({ path }) => this.removeFile(path));
  }

  private async filesAt(root: string, filter: ListingFilter): Promise<ListedFile[] | undefined> {
    const file = await this.store.file(root);
    // Some tools stand an empty object in for a folder.
    const entries = file?.sizeBytes ? undefined : await this.store.entries(root);
    if (entries !== undefined) return this.filesUnder(root, entries, filter);
    if (file === undefined) return undefined;
    return filter.keepsFile?.(root) === false ? [] : [listed(root, file)];
  }

  /** A level of folders at a time, so that several can be listed at once. */
  private async filesUnder(
    root: string,
    entries: readonly RemoteEntry[],
    filter: ListingFilter,
  ): Promise<ListedFile[]> {
    const files: ListedFile[] = [];
    const folders: string[] = [];
    const take = (folder: string, found: readonly RemoteEntry[]): void => {
      for (const entry of found.filter(({ name }) => !isHidden(name) && !HADOOP_MARK.test(name))) {
        const path = `${folder}/${entry.name}`;
        if ((entry.isFolder ? filter.keepsFolder?.(path) : filter.keepsFile?.(path)) === false) continue;
        if (entry.isFolder) folders.push(path);
        else files.push(listed(path, entry));
      }
    };
    take(root, entries);
    while (folders.length > 0) await inGroups(folders.splice(0), async (path) => take(path, await this.entries(path)));
    // As on a disk, all of a folder comes before a name that starts with the folder's.
    const keyed = files.map((file) => ({ file, key: file.path.replaceAll('/', '\0') }));
    return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ file }) => file);
  }
}

function listed(path: string, { sizeBytes, modifiedMs }: RemoteEntry): ListedFile {
  return { path, sizeBytes, modifiedMs };
}

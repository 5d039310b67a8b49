import type { ByteRange, Storage, StorageWriter } from '../contracts/storage.js';
import type { RemoteStore } from './remote-store.js';
import { missingFile, StoreError } from './requests.js';
import { copyInPieces, PieceWriter } from './streaming.js';

/** Snapshots on S3 or HDFS. */
export class RemoteStorage implements Storage {
  constructor(readonly store: RemoteStore) {}

  writeAtomic(path: string, content: Uint8Array): Promise<void> {
    return this.store.writeAtomic(path, content);
  }

  async create(path: string): Promise<StorageWriter> {
    return new PieceWriter(this.store, path);
  }

  read(path: string, range?: ByteRange): Promise<Buffer> {
    return this.store.read(path, range);
  }

  async list(folder: string): Promise<string[]> {
    return ((await this.store.entries(folder)) ?? []).map(({ name }) => name);
  }

  async copy(from: string, to: string): Promise<void> {
    const file = await this.store.file(from);
    if (file === undefined) throw new StoreError(`copy ${from}`, missingFile());
    if (await this.store.copyWithin(from, to, file.sizeBytes)) return;
    await copyInPieces((range) => this.read(from, range), await this.create(to));
  }

  removeFile(path: string): Promise<void> {
    return this.store.removeFile(path);
  }

  remove(folder: string): Promise<void> {
    return this.store.removeFolder(folder);
  }

  async removeIfEmpty(folder: string): Promise<void> {
    if ((await this.store.entries(folder))?.length === 0) await this.store.removeFile(`${folder}/`);
  }

  async dropUnfinished(folder: string): Promise<void> {
    // Where uploads are files, they are listed, and removed as any other leftover is.
    if (!this.store.hasFolders) await this.store.dropUploads(folder, () => true);
  }
}

import type { ConfigReader } from '../contracts/config.js';
import type { ByteRange, Storage, StorageWriter } from '../contracts/storage.js';
import { isRemote, isS3, normalRemote, parseRemote } from '../stores/remote-path.js';
import { localPath, LocalStorage } from './local-storage.js';

/** A local path made absolute, or one on S3 or HDFS in its usual spelling. `what` names it in errors. */
export function storagePath(location: string, what: string): string {
  if (isRemote(location)) return normalRemote(location, what);
  return localPath(location, what, 'a local path, or one on s3:, hdfs: or webhdfs:');
}

/** Takes each path to the disk or the store that it names. */
export class AnyStorage implements Storage {
  private readonly local: LocalStorage;

  /** See `LocalStorage` for `durable`. */
  constructor(
    private readonly config: ConfigReader,
    durable = true,
  ) {
    this.local = new LocalStorage(durable);
  }

  async writeAtomic(path: string, content: Uint8Array): Promise<void> {
    return (await this.at(path)).writeAtomic(path, content);
  }

  async create(path: string): Promise<StorageWriter> {
    return (await this.at(path)).create(path);
  }

  async read(path: string, range?: ByteRange): Promise<Buffer> {
    return (await this.at(path)).read(path, range);
  }

  async list(folder: string): Promise<string[]> {
    return (await this.at(folder)).list(folder);
  }

  async copy(from: string, to: string): Promise<void> {
    if (systemOf(from) === systemOf(to)) return (await this.at(from)).copy(from, to);
    const { copyInPieces } = await import('../stores/streaming.js');
    await copyInPieces((range) => this.read(from, range), await this.create(to));
  }

  async removeFile(path: string): Promise<void> {
    return (await this.at(path)).removeFile(path);
  }

  async remove(folder: string): Promise<void> {
    return (await this.at(folder)).remove(folder);
  }

  async removeIfEmpty(folder: string): Promise<void> {
    return (await this.at(folder)).removeIfEmpty(folder);
  }

  async dropUnfinished(folder: string): Promise<void> {
    return (await this.at(folder)).dropUnfinished?.(folder);
  }

  private async at(path: string): Promise<Storage> {
    if (!isRemote(path)) return this.local;
    const [{ RemoteStorage }, { storeOf }] = await Promise.all([
      import('../stores/remote-storage.js'),
      import('../stores/store-of.js'),
    ]);
    return new RemoteStorage(await storeOf(path, this.config));
  }
}

function systemOf(path: string): string {
  if (!isRemote(path)) return 'disk';
  const { scheme, authority } = parseRemote(path);
  return isS3(path) ? 's3' : `${scheme}://${authority}`;
}

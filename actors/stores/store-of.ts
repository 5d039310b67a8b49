import { storeConfigOf } from '../config/store-options.js';
import type { ConfigReader } from '../contracts/config.js';
import { isS3, parseRemote } from './remote-path.js';
import type { RemoteStore } from './remote-store.js';

/** Jobs with the same options share a client and its connections. */
const stores = new Map<string, Promise<RemoteStore>>();

/** The store of a remote path. Its code is loaded on first use. */
export function storeOf(path: string, config: ConfigReader): Promise<RemoteStore> {
  const place = parseRemote(path);
  const key = JSON.stringify([isS3(path) || [place.scheme, place.authority], storeConfigOf(config.values)]);
  if (!stores.has(key)) {
    const opening = isS3(path)
      ? import('./s3/s3-store.js').then(({ S3Store }) => S3Store.open(config))
      : import('./hdfs/hdfs-store.js').then(({ HdfsStore }) => new HdfsStore(place, config));
    stores.set(key, opening);
    opening.catch(() => stores.delete(key));
  }
  return stores.get(key)!;
}

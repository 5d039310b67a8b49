import type { RemoteFile as FileStatus, RemoteStore } from '../../../../actors/stores/remote-store.js';
import { missingFile, StoreError } from '../../../../actors/stores/requests.js';
import { CHUNK_BYTES, type Chunks } from '../../input/text-chunks.js';
import type { StoredFile } from '../file-system.js';
import { shrank } from '../paths.js';

const LARGEST_RANGE_BYTES = 4 * 2 ** 20;
const RANGES_AHEAD = 3;

/** Read in ranges, so that a request that fails is repeated alone, and a slow job holds no connection open. */
export class RemoteFile implements StoredFile {
  readonly sizeBytes: number;
  readonly modifiedMs: number;
  head: Buffer = Buffer.alloc(0);
  private readonly version: string | undefined;

  private constructor(
    private readonly store: RemoteStore,
    readonly path: string,
    status: FileStatus,
  ) {
    this.sizeBytes = status.sizeBytes;
    this.modifiedMs = status.modifiedMs;
    this.version = status.version;
  }

  static async open(store: RemoteStore, path: string): Promise<RemoteFile> {
    const status = await store.file(path);
    if (status === undefined) throw new StoreError(`read ${path}`, missingFile());
    const file = new RemoteFile(store, path, status);
    file.head = await file.readAt(0, Math.min(file.sizeBytes, CHUNK_BYTES));
    return file;
  }

  /** The ranges start small and grow, since a reader may want no more than a header. */
  async *chunks(from: number): Chunks {
    if (from < this.head.length) yield this.head.subarray(from);
    const ahead: Promise<Buffer>[] = [];
    let [offset, rangeBytes] = [Math.max(from, this.head.length), CHUNK_BYTES];
    for (;;) {
      while (ahead.length < RANGES_AHEAD && offset < this.sizeBytes) {
        const reading = this.readAt(offset, Math.min(rangeBytes, this.sizeBytes - offset));
        reading.catch(() => {});
        ahead.push(reading);
        offset += rangeBytes;
        rangeBytes = Math.min(2 * rangeBytes, LARGEST_RANGE_BYTES);
      }
      const range = await ahead.shift();
      if (range === undefined) return;
      for (let start = 0; start < range.length; start += CHUNK_BYTES) yield range.subarray(start, start + CHUNK_BYTES);
    }
  }

  async readAt(offset: number, length: number): Promise<Buffer> {
    const isInHead = offset + length <= this.head.length;
    const bytes = isInHead
      ? this.head.subarray(offset, offset + length)
      : await this.store.read(this.path, { offset, length }, this.version);
    if (bytes.length < length) throw shrank(this.path);
    if (!isInHead && bytes.length === bytes.buffer.byteLength) return bytes;
    // A format may take the memory behind a buffer for its own.
    const own = Buffer.allocUnsafeSlow(length);
    bytes.copy(own);
    return own;
  }

  async close(): Promise<void> {}
}

// Files of any size, in bounded memory.
import type { ByteRange, StorageWriter } from '../contracts/storage.js';
import type { RemoteStore, Upload } from './remote-store.js';
import { Fault, StoreError } from './requests.js';

const COPY_BYTES = 8 * 2 ** 20;

/** Writes a small file with one request, and a large one as an upload. */
export class PieceWriter implements StorageWriter {
  private upload: Upload | undefined;
  private unsent: Uint8Array[] = [];
  private unsentBytes = 0;
  private pieceCount = 0;

  constructor(
    private readonly store: RemoteStore,
    private readonly path: string,
  ) {}

  async write(content: Uint8Array): Promise<void> {
    this.unsent.push(content);
    this.unsentBytes += content.length;
    if (this.unsentBytes < this.store.pieceBytes(this.pieceCount)) return;
    let rest = Buffer.concat(this.unsent);
    this.upload ??= this.store.upload(this.path, this.path);
    for (let size; rest.length >= (size = this.store.pieceBytes(this.pieceCount)); this.pieceCount++) {
      await this.upload.add(rest.subarray(0, size));
      rest = rest.subarray(size);
    }
    [this.unsent, this.unsentBytes] = [[rest], rest.length];
  }

  async finish(): Promise<void> {
    const { store, path, upload } = this;
    const tail = Buffer.concat(this.unsent);
    if (upload === undefined) return store.write(path, tail);
    if (await store.publish(await upload.persist(tail, true), path)) return;
    throw new StoreError(`write ${path}`, new Fault('it was removed while it was being written', 'passing'));
  }

  async abort(): Promise<void> {
    await this.upload?.abort();
  }
}

/** Copies until a read comes back short. */
export async function copyInPieces(read: (range: ByteRange) => Promise<Buffer>, writer: StorageWriter): Promise<void> {
  try {
    for (let offset = 0, length = COPY_BYTES; length === COPY_BYTES; offset += length) {
      const piece = await read({ offset, length });
      await writer.write(piece);
      length = piece.length;
    }
    await writer.finish();
  } catch (error) {
    await writer.abort().catch(() => {});
    throw error;
  }
}

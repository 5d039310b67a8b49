import { open, type FileHandle } from 'node:fs/promises';
import { CHUNK_BYTES, type Chunks } from '../../input/text-chunks.js';
import type { StoredFile } from '../file-system.js';
import { fileError, shrank } from '../paths.js';

export class LocalFile implements StoredFile {
  private constructor(
    readonly path: string,
    readonly sizeBytes: number,
    readonly modifiedMs: number,
    readonly head: Buffer,
    private readonly handle: FileHandle,
  ) {}

  static async open(path: string): Promise<LocalFile> {
    let handle: FileHandle | undefined;
    try {
      handle = await open(path);
      const { size, mtimeMs } = await handle.stat();
      const head = Buffer.allocUnsafeSlow(Math.min(size, CHUNK_BYTES));
      const { bytesRead } = await handle.read(head, 0, head.length, 0);
      return new LocalFile(path, size, mtimeMs, head.subarray(0, bytesRead), handle);
    } catch (error) {
      await handle?.close();
      throw fileError('read', path, error);
    }
  }

  /** Reads into one buffer while the other is in use. */
  async *chunks(from: number): Chunks {
    const buffers: Buffer[] = [];
    let offset = Math.max(from, this.head.length);
    const read = (turn: number): Promise<Buffer> | undefined => {
      const length = Math.min(CHUNK_BYTES, this.sizeBytes - offset);
      if (length <= 0) return undefined;
      const reading = this.read((buffers[turn % 2] ??= Buffer.allocUnsafeSlow(CHUNK_BYTES)), length, offset);
      reading.catch(() => {});
      return reading;
    };
    let reading = read(0);
    if (from < this.head.length) yield this.head.subarray(from);
    for (let turn = 1; reading !== undefined; turn++) {
      const chunk: Buffer = await reading;
      offset += chunk.length;
      reading = read(turn);
      yield chunk;
    }
  }

  async readAt(offset: number, length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafeSlow(length);
    let done = offset < this.head.length ? this.head.copy(bytes, 0, offset) : 0;
    while (done < length) done += (await this.read(bytes.subarray(done), length - done, offset + done)).length;
    return bytes;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private async read(buffer: Buffer, length: number, offset: number): Promise<Buffer> {
    const { bytesRead } = await this.handle.read(buffer, 0, length, offset).catch((error: unknown) => {
      throw fileError('read', this.path, error);
    });
    if (bytesRead === 0) throw shrank(this.path);
    return buffer.subarray(0, bytesRead);
  }
}

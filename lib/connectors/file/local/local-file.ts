import { readSync } from 'node:fs';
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

  /**
   * Reads on this thread. The system reads ahead by itself, and handing each chunk to another thread costs more than
   * copying it, in switches and in bytes that arrive in another core's cache.
   */
  async *chunks(from: number): Chunks {
    if (from < this.head.length) yield this.head.subarray(from);
    let buffer: Buffer | undefined;
    for (let offset = Math.max(from, this.head.length), count: number; offset < this.sizeBytes; offset += count) {
      buffer ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
      try {
        count = readSync(this.handle.fd, buffer, 0, Math.min(CHUNK_BYTES, this.sizeBytes - offset), offset);
      } catch (error) {
        throw fileError('read', this.path, error);
      }
      if (count === 0) throw shrank(this.path);
      yield buffer.subarray(0, count);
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

import { open, type FileHandle } from 'node:fs/promises';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { BadRecord } from '../../formats/format.js';
import { CHUNK_BYTES, isPlain, textChunks, type Chunks, type TextOptions } from '../input/text-chunks.js';
import { fileError } from './paths.js';

/** An open file, read as UTF-8. Offsets count the bytes after unpacking and transcoding. */
export class InputFile {
  private constructor(
    readonly path: string,
    readonly sizeBytes: number,
    readonly modifiedMs: number,
    private readonly handle: FileHandle,
    private readonly head: Buffer,
    private readonly options: TextOptions,
  ) {}

  static async open(path: string, options: TextOptions): Promise<InputFile> {
    let handle: FileHandle | undefined;
    try {
      handle = await open(path);
      const { size, mtimeMs } = await handle.stat();
      const head = Buffer.allocUnsafeSlow(Math.min(size, CHUNK_BYTES));
      const { bytesRead } = await handle.read(head, 0, head.length, 0);
      return new InputFile(path, size, mtimeMs, handle, head.subarray(0, bytesRead), options);
    } catch (error) {
      await handle?.close();
      throw fileError('read', path, error);
    }
  }

  /** Whether offsets are those of the file itself, so that reading can start anywhere at no cost. */
  get isSeekable(): boolean {
    try {
      return isPlain(this.head, this.options);
    } catch (error) {
      // Reading from the start reports it.
      if (error instanceof BadRecord) return false;
      throw error;
    }
  }

  async *chunks(from: number, to = Infinity): Chunks {
    const { isSeekable } = this;
    let offset = isSeekable ? from : 0;
    if (from >= to) return;
    for await (const chunk of isSeekable ? this.bytes(from) : textChunks(this.bytes(0), this.options)) {
      const start = offset;
      offset += chunk.length;
      if (offset > from) yield chunk.subarray(Math.max(from - start, 0), Math.min(to - start, chunk.length));
      if (offset >= to) return;
    }
  }

  /** A new buffer of exactly `length` bytes, as they are stored. */
  async readAt(offset: number, length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafeSlow(length);
    let done = offset < this.head.length ? this.head.copy(bytes, 0, offset) : 0;
    while (done < length) done += (await this.read(bytes.subarray(done), length - done, offset + done)).length;
    return bytes;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  /** Reads into one buffer while the other is in use, up to the size that the file had when it was opened. */
  private async *bytes(from: number): Chunks {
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

  private async read(buffer: Buffer, length: number, offset: number): Promise<Buffer> {
    const { bytesRead } = await this.handle.read(buffer, 0, length, offset).catch((error: unknown) => {
      throw fileError('read', this.path, error);
    });
    if (bytesRead === 0) throw new MillraceError(`Cannot read ${this.path}: it shrank while it was being read.`);
    return buffer.subarray(0, bytesRead);
  }
}

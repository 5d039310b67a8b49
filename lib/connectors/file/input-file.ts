import type { ConfigReader } from '../../../actors/contracts/config.js';
import { BadRecord } from '../../formats/format.js';
import { isPlain, textChunks, type Chunks, type TextOptions } from '../input/text-chunks.js';
import { fileSystemOf, type StoredFile } from './file-system.js';

/** An open file, read as UTF-8. Offsets count the bytes after unpacking and transcoding. */
export class InputFile {
  private constructor(
    readonly stored: StoredFile,
    private readonly options: TextOptions,
  ) {}

  static async open(path: string, options: TextOptions, config: ConfigReader): Promise<InputFile> {
    return new InputFile(await (await fileSystemOf(path, config)).open(path), options);
  }

  /** Whether offsets are those of the file itself, so that reading can start anywhere at no cost. */
  get isSeekable(): boolean {
    try {
      return isPlain(this.stored.head, this.options);
    } catch (error) {
      // Reading from the start reports it.
      if (error instanceof BadRecord) return false;
      throw error;
    }
  }

  async *chunks(from: number, to = Infinity): Chunks {
    const { isSeekable, stored } = this;
    let offset = isSeekable ? from : 0;
    if (from >= to) return;
    for await (const chunk of isSeekable ? stored.chunks(from) : textChunks(stored.chunks(0), this.options)) {
      const start = offset;
      offset += chunk.length;
      if (offset > from) yield chunk.subarray(Math.max(from - start, 0), Math.min(to - start, chunk.length));
      if (offset >= to) return;
    }
  }

  close(): Promise<void> {
    return this.stored.close();
  }
}

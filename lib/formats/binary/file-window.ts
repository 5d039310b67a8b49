import type { RandomAccessFile } from '../bulk-format.js';

/** The part of a file that is in memory, for a reader that moves forwards and stops at `end`. */
export class FileWindow {
  private bytes: Buffer = Buffer.alloc(0);
  private start = 0;

  constructor(
    private readonly file: RandomAccessFile,
    readonly end: number,
    private readonly windowBytes: number,
  ) {}

  /** All that is at hand from `offset` on, once that is `length` bytes or reaches the end. Ask again after a promise. */
  from(offset: number, length: number): Buffer | Promise<void> {
    const isAtHand = offset >= this.start && Math.min(offset + length, this.end) <= this.start + this.bytes.length;
    return isAtHand ? this.bytes.subarray(offset - this.start) : this.load(offset, length);
  }

  private async load(offset: number, length: number): Promise<void> {
    this.bytes = await this.file.readAt(offset, Math.min(Math.max(length, this.windowBytes), this.end - offset));
    this.start = offset;
  }
}

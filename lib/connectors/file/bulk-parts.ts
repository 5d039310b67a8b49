import type { BulkEncoder, BulkEncoderFactory } from '../../formats/bulk-format.js';
import type { PartFile } from './part-file.js';

/** For the unfinished blocks of all buckets together. */
const MOST_PENDING_BYTES = 1 << 27;

/** The encoders of a subtask's open Parquet or Avro files. */
export class BulkParts<T> {
  private readonly encoders = new Map<PartFile, BulkEncoder<T>>();
  private pendingBytes = 0;
  private lastPart: PartFile | undefined;
  private lastEncoder!: BulkEncoder<T>;

  constructor(
    private readonly createEncoder: BulkEncoderFactory<T>,
    private readonly append: (part: PartFile, bytes: Uint8Array) => void,
  ) {}

  /** Returns how much of the file is still in its encoder. */
  add(part: PartFile, value: T): number {
    const encoder = part === this.lastPart ? this.lastEncoder : this.turnTo(part);
    const before = encoder.pendingBytes;
    encoder.add(value);
    this.pendingBytes += encoder.pendingBytes - before;
    if (this.pendingBytes > MOST_PENDING_BYTES && this.encoders.size > 1) this.flushLargest();
    return encoder.pendingBytes;
  }

  finish(part: PartFile): void {
    const encoder = this.encoders.get(part)!;
    this.pendingBytes -= encoder.pendingBytes;
    this.encoders.delete(part);
    encoder.finish();
  }

  private turnTo(part: PartFile): BulkEncoder<T> {
    const encoder = this.encoders.get(part) ?? this.createEncoder((bytes) => this.append(part, bytes));
    this.encoders.set(part, encoder);
    this.lastPart = part;
    return (this.lastEncoder = encoder);
  }

  private flushLargest(): void {
    for (const encoder of [...this.encoders.values()].sort((a, b) => b.pendingBytes - a.pendingBytes)) {
      if (this.pendingBytes <= MOST_PENDING_BYTES / 2) return;
      this.pendingBytes -= encoder.pendingBytes;
      encoder.flush();
    }
  }
}

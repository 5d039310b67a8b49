import { randomBytes } from 'node:crypto';
import type { SinkCheckpoint, SinkContext, SinkWriter } from '../../../actors/contracts/sink.js';
import type { BulkEncoderFactory } from '../../formats/bulk-format.js';
import { LINE_FEED, type Encoder } from '../../formats/format.js';
import { BulkParts } from './bulk-parts.js';
import { hiddenSuffixOf, ownerOf, receiptPrefixOf, type FileCommittable } from './file-commit.js';
import type { PartFile, PartFiles } from './part-file.js';

export interface RollingPolicy {
  readonly sizeBytes: number;
  readonly ageMs: number;
  readonly inactivityMs: number;
}

export interface FileLayout<T> {
  readonly root: string;
  readonly suffix: string;
  /** With none, files roll at every checkpoint. */
  readonly rolling: RollingPolicy | undefined;
  /** A value that stands for the record's bucket, and the folder, relative to the root and safe, for such a value. */
  readonly buckets?: { keyOf(value: T, timestamp: number | undefined): unknown; folderOf(key: unknown): string };
}

const SPILL_BYTES = 1 << 17;
/** For all buckets together. */
const BUFFERED_BYTES = 1 << 23;

/** Writes one subtask's hidden files, one at a time for each bucket. */
export class FileWriter<T> implements SinkWriter<T, FileCommittable> {
  /** Starts with the time, so that the order of files' names is that of their records, across restarts too. */
  private readonly id: string;
  private readonly owner: string;
  private readonly parts = new Map<unknown, PartFile>();
  private readonly rolled: PartFile[] = [];
  private readonly rollBytes: number;
  /** There is one of these two. */
  private readonly encoder: Encoder<T> | undefined;
  private readonly bulk: BulkParts<T> | undefined;
  private currentKey: unknown;
  private current: PartFile | undefined;
  private bufferedBytes = 0;
  private partCount = 0;
  private round = 0;
  private lastFiles: FileCommittable[] | undefined;

  /** `onFinished` is called at the close, if the input has ended, with the files of the last checkpoint. */
  constructor(
    private readonly layout: FileLayout<T>,
    encoder: Encoder<T> | BulkEncoderFactory<T>,
    private readonly context: SinkContext,
    private readonly files: PartFiles,
    private readonly onFinished: (lastFiles: readonly FileCommittable[]) => Promise<void>,
  ) {
    this.id = `${Date.now().toString(36)}${randomBytes(4).toString('hex')}-${context.subtaskIndex}`;
    this.owner = ownerOf(context);
    this.rollBytes = layout.rolling?.sizeBytes ?? Infinity;
    if (typeof encoder === 'function') this.bulk = new BulkParts(encoder, (part, bytes) => this.append(part, bytes));
    else this.encoder = encoder;
  }

  write(value: T, timestamp: number | undefined): void {
    const key = this.layout.buckets?.keyOf(value, timestamp);
    let part = this.current;
    if (part === undefined || key !== this.currentKey) {
      part = this.current = this.parts.get(key) ?? this.startPart(key, value);
      this.currentKey = key;
    }
    if (this.encoder === undefined) {
      if (this.bulk!.add(part, value) + part.sizeBytes >= this.rollBytes) this.roll(key, part);
      return;
    }
    const { buffer } = part;
    const before = buffer.length;
    this.encoder.encode(value, buffer);
    buffer.byte(LINE_FEED);
    this.bufferedBytes += buffer.length - before;
    if (part.writtenBytes + buffer.length >= this.rollBytes) this.roll(key, part);
    else if (buffer.length >= SPILL_BYTES) part.spill();
    if (this.bufferedBytes >= BUFFERED_BYTES) this.releaseBuffers();
  }

  flush(): Promise<void> | undefined {
    return this.files.catchUp();
  }

  async prepareCommit(checkpoint: SinkCheckpoint): Promise<FileCommittable[]> {
    const { rolling } = this.layout;
    const now = this.context.clock.now();
    for (const [key, part] of this.parts) {
      if (part.sizeBytes > part.checkpointedBytes) [part.activeTime, part.checkpointedBytes] = [now, part.sizeBytes];
      const staysOpen = rolling && now - part.startTime < rolling.ageMs && now - part.activeTime < rolling.inactivityMs;
      // A file of blocks cannot be cut back to a checkpoint.
      if (checkpoint.conclusive || !staysOpen || this.bulk !== undefined || !part.mayStayOpen) this.roll(key, part);
    }
    const parts = [...this.rolled, ...this.parts.values()];
    await this.files.makeDurable(parts);
    for (const part of parts) part.isReported = true;
    this.round += 2;
    const prepared = this.rolled.splice(0).map((part) => this.committableOf(part, this.round));
    if (checkpoint.last) this.lastFiles = [...(this.lastFiles ?? []), ...prepared];
    return prepared;
  }

  /** These come a round later, since the receipt of the files that were prepared with them does not cover them. */
  inProgress(): FileCommittable[] {
    return [...this.parts.values()].map((part) => this.committableOf(part, this.round + 1));
  }

  async close(): Promise<void> {
    await this.files.close([...this.rolled, ...this.parts.values()].filter((part) => !part.isReported));
    if (this.lastFiles !== undefined) await this.onFinished(this.lastFiles);
  }

  private startPart(key: unknown, first: T): PartFile {
    const { suffix, buckets } = this.layout;
    const bucket = buckets?.folderOf(key) ?? '';
    const name = `part-${this.id}-${String(this.partCount++).padStart(8, '0')}${this.files.nameMark}${suffix}`;
    const hiddenName = `.${name}${hiddenSuffixOf(this.owner)}`;
    const part = this.files.start({ bucket, name, hiddenName }, this.context.clock.now());
    if (this.encoder?.header !== undefined) part.buffer.text(`${this.encoder.header(first)}\n`);
    this.parts.set(key, part);
    return part;
  }

  private append(part: PartFile, bytes: Uint8Array): void {
    part.buffer.append(bytes);
    this.bufferedBytes += bytes.length;
    if (part.buffer.length >= SPILL_BYTES) part.spill();
    if (this.bufferedBytes >= BUFFERED_BYTES) this.releaseBuffers();
  }

  private roll(key: unknown, part: PartFile): void {
    this.bulk?.finish(part);
    part.isRolled = true;
    this.rolled.push(part);
    this.parts.delete(key);
    this.current = undefined;
    part.release();
  }

  private releaseBuffers(): void {
    if (this.parts.size > 1) for (const part of this.parts.values()) part.release();
    this.bufferedBytes = 0;
  }

  private committableOf({ names, sizeBytes, ticket }: PartFile, round: number): FileCommittable {
    const receipt = `${receiptPrefixOf(this.owner)}${this.context.attemptKey}-${this.context.subtaskIndex}`;
    return { kind: 'file', root: this.layout.root, ...names, sizeBytes, receipt, round, ...(ticket && { ticket }) };
  }
}

import { MillraceError } from '../../../../actors/contracts/errors.js';
import type { SourceContext, SourceOutput, SplitReader } from '../../../../actors/contracts/source.js';
import { BadRecord, NotReady } from '../../../formats/format.js';
import { showPartition } from '../client/raw-requests.js';
import type { FetchedBatches } from '../records/fetched-batches.js';
import { MessageCursor } from '../records/message-cursor.js';
import type { PartitionSplit } from './discovery.js';
import type { MessageDecoder } from './message-parts.js';

interface Delivery extends FetchedBatches {
  readonly sizeBytes: number;
}

/** Emits the messages of one partition from the batches that the fetcher delivers. */
export class PartitionReader<T> implements SplitReader<T, PartitionSplit> {
  readonly topic: string;
  readonly partition: number;
  readonly stopOffset: number;
  /** The next to be emitted. */
  offset: number;
  fetchOffset: number;
  /** How far the partition could be read at the last fetch. */
  endOffset = Infinity;
  bufferedBytes = 0;
  isFetching = false;
  isClosed = false;
  private readonly deliveries: Delivery[] = [];
  private batchIndex = 0;
  private readonly cursor = new MessageCursor();
  private failure: { error: unknown } | undefined = undefined;
  private wake: (() => void) | undefined = undefined;
  private hasWarned = false;
  /** The cursor stands at a message that its decoder was not ready for. */
  private isHeld = false;
  private loading: Promise<unknown> | undefined = undefined;

  constructor(
    private readonly split: PartitionSplit,
    private readonly decoder: MessageDecoder<T>,
    private readonly context: SourceContext,
    private readonly onRoom: () => void,
  ) {
    this.topic = split.topic;
    this.partition = split.partition;
    this.offset = this.fetchOffset = split.offset;
    this.stopOffset = split.stopOffset ?? Infinity;
  }

  deliver(fetched: FetchedBatches, sizeBytes: number): void {
    if (fetched.nextOffset >= 0) {
      this.deliveries.push({ ...fetched, sizeBytes });
      this.bufferedBytes += sizeBytes;
      this.fetchOffset = fetched.nextOffset;
    }
    this.wake?.();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.wake?.();
  }

  /** Settles after the next fetch. */
  fetched(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  poll(out: SourceOutput<T>): 'more' | 'end' | Promise<unknown> {
    const { cursor, decoder, stopOffset } = this;
    if (this.loading !== undefined) return this.loading;
    for (let left = out.batchSize; left > 0; left--) {
      if (this.offset >= stopOffset) return 'end';
      if (!this.isHeld && cursor.left === 0 && !this.openBatch()) {
        if (this.offset >= stopOffset) return 'end';
        if (this.failure !== undefined) throw this.failure.error;
        return this.fetched();
      }
      if (!this.isHeld) cursor.advance();
      this.isHeld = false;
      const { offset } = cursor;
      // A batch comes whole, wherever in it the fetch began.
      if (offset < this.offset) continue;
      if (offset >= stopOffset) {
        this.offset = stopOffset;
        return 'end';
      }
      try {
        decoder.decode(cursor, out);
      } catch (error) {
        if (error instanceof NotReady) return this.holdUntil(error.until);
        this.reject(error);
      }
      this.offset = offset + 1;
    }
    return 'more';
  }

  position(): PartitionSplit {
    return { ...this.split, offset: this.offset };
  }

  close(): void {
    this.isClosed = true;
    this.deliveries.length = 0;
  }

  private openBatch(): boolean {
    for (const { deliveries } = this; deliveries.length > 0; this.batchIndex = 0) {
      const { batches, nextOffset, sizeBytes } = deliveries[0];
      if (this.batchIndex < batches.length) {
        try {
          this.cursor.open(batches[this.batchIndex++]);
        } catch (error) {
          throw new MillraceError(`Cannot read ${showPartition(this)}, ${(error as Error).message}`);
        }
        return true;
      }
      // This passes markers, aborted messages and gaps, on any of which a bounded read may end.
      this.offset = Math.min(nextOffset, this.stopOffset);
      this.bufferedBytes -= sizeBytes;
      deliveries.shift();
      this.onRoom();
    }
    return false;
  }

  private holdUntil(loaded: Promise<unknown>): Promise<unknown> {
    this.isHeld = true;
    return (this.loading = loaded.then(
      () => (this.loading = undefined),
      (error: unknown) => {
        throw error instanceof BadRecord ? new MillraceError(`Cannot read ${this.placed(error)}`) : error;
      },
    ));
  }

  private placed({ message }: BadRecord): string {
    return `${showPartition(this)}, offset ${this.cursor.offset}: ${message}`;
  }

  private reject(error: unknown): void {
    if (!(error instanceof BadRecord)) throw error;
    const fault = this.placed(error);
    if (!this.decoder.skipsBadRecords) throw new MillraceError(`Cannot read ${fault}`);
    this.context.metrics.counter('numRecordsSkipped').inc();
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.context.client.log('warn', `Skipped ${fault} Any more are only counted, in numRecordsSkipped.`);
  }
}

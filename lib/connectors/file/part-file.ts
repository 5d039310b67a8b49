import type { UploadTicket } from '../../../actors/stores/remote-store.js';
import { ByteWriter } from '../../formats/byte-writer.js';

export interface PartNames {
  /** The folder, relative to the sink's. */
  readonly bucket: string;
  readonly name: string;
  readonly hiddenName: string;
}

/** A file that is being written, which readers do not see. */
export abstract class PartFile {
  buffer = new ByteWriter();
  /** What has left the buffer. */
  writtenBytes = 0;
  /** Whether a checkpoint names it. */
  isReported = false;
  /** Nothing more will be written. */
  isRolled = false;
  /** The size at the last checkpoint, and the time when it was last seen to have grown. */
  checkpointedBytes = 0;
  activeTime: number;
  /** On a store, how to commit it as it was when it was last made durable. */
  ticket: UploadTicket | undefined = undefined;

  constructor(
    readonly names: PartNames,
    readonly startTime: number,
  ) {
    this.activeTime = startTime;
  }

  get sizeBytes(): number {
    return this.writtenBytes + this.buffer.length;
  }

  /** False if it has to roll at this checkpoint. */
  get mayStayOpen(): boolean {
    return true;
  }

  spill(): void {
    const { bytes, length } = this.buffer;
    if (length === 0) return;
    this.store(bytes.subarray(0, length));
    this.writtenBytes += length;
    this.buffer.length = 0;
  }

  /** Spills, and gives up the buffer's memory. */
  release(): void {
    this.spill();
    this.buffer = new ByteWriter();
  }

  /** Appends after `writtenBytes`, and does not keep `bytes`. */
  protected abstract store(bytes: Buffer): void;
}

/** The unfinished files of one writer. */
export interface PartFiles<P extends PartFile = PartFile> {
  /** What a file's own name must hold for it to be found as a leftover. */
  readonly nameMark: string;
  start(names: PartNames, startTime: number): P;
  /** A promise is back-pressure. */
  catchUp(): Promise<void> | undefined;
  makeDurable(parts: readonly P[]): Promise<void>;
  /** Whatever cannot be removed now is removed at the next start. */
  close(dropped: readonly P[]): Promise<void>;
}

import type { HdfsTicket, Upload } from '../remote-store.js';

interface Files {
  write(path: string, content: Uint8Array): Promise<void>;
  append(path: string, offset: number, content: Uint8Array): Promise<void>;
  removeFile(path: string): Promise<void>;
}

/** A file that is appended to. Each request closes it, which makes its bytes durable. */
export class HdfsUpload implements Upload {
  readonly isWornOut = false;
  private sizeBytes: number | undefined;
  /** How much of the next piece has gone as tails. */
  private tailBytes = 0;

  constructor(
    private readonly files: Files,
    private readonly path: string,
  ) {}

  async add(piece: Uint8Array): Promise<void> {
    await this.send(piece.subarray(this.tailBytes));
    this.tailBytes = 0;
  }

  async persist(tail: Uint8Array, isLast: boolean): Promise<HdfsTicket> {
    await this.send(tail.subarray(this.tailBytes));
    this.tailBytes = tail.length;
    return { version: 1, path: this.path, sizeBytes: this.sizeBytes!, mayGrow: !isLast };
  }

  abort(): Promise<void> {
    return this.files.removeFile(this.path);
  }

  private async send(bytes: Uint8Array): Promise<void> {
    if (this.sizeBytes === undefined) await this.files.write(this.path, bytes);
    else if (bytes.length > 0) await this.files.append(this.path, this.sizeBytes, bytes);
    this.sizeBytes = (this.sizeBytes ?? 0) + bytes.length;
  }
}

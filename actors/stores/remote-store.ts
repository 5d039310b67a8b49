import type { ByteRange } from '../contracts/storage.js';

export interface RemoteEntry {
  readonly name: string;
  readonly isFolder: boolean;
  readonly sizeBytes: number;
  readonly modifiedMs: number;
}

export interface RemoteFile extends RemoteEntry {
  /** Changes with the content, where the store can tell. */
  readonly version?: string;
}

/**
 * S3 or HDFS. Each method tries again while a fault may pass, and then throws a `StoreError` that names the path and
 * the cause.
 */
export interface RemoteStore {
  /** False where a folder is only the start of some files' names, and so goes when they do. */
  readonly hasFolders: boolean;
  /** Nothing unless there is a file. */
  file(path: string): Promise<RemoteFile | undefined>;
  /** Nothing unless there is a folder. */
  entries(folder: string): Promise<RemoteEntry[] | undefined>;
  /** A range past the end comes back short. With a `version`, any other is refused. */
  read(path: string, range?: ByteRange, version?: string): Promise<Buffer>;
  /** Makes or replaces a file, which may be seen half written. */
  write(path: string, content: Uint8Array): Promise<void>;
  /** The file, and a folder that is made for it, appear whole or not at all. */
  writeAtomic(path: string, content: Uint8Array): Promise<void>;
  /** Returns false, having done nothing, if the bytes would have to pass through this process. */
  copyWithin(from: string, to: string, sizeBytes: number): Promise<boolean>;
  makeFolder(folder: string): Promise<void>;
  removeFile(path: string): Promise<void>;
  /** With all that is in it. */
  removeFolder(folder: string): Promise<void>;

  /** The size of an upload's piece with this index. */
  pieceBytes(index: number): number;
  /** Starts a file that `publish` will show as `path`. Until then it may have to be kept as `hiddenPath`. */
  upload(path: string, hiddenPath: string): Upload;
  /** It is safe to repeat. Returns false if neither the upload nor a file at `path` is there. */
  publish(ticket: UploadTicket, path: string): Promise<boolean>;
  /** Drops the unpublished uploads under a folder whose `UploadTicket.path` passes the check. */
  dropUploads(folder: string, isUnwanted: (path: string) => boolean): Promise<void>;
}

/** A file that is sent in pieces. Its methods are called one at a time. */
export interface Upload {
  /** It cannot be persisted much more often. */
  readonly isWornOut: boolean;
  /** Takes a whole piece. */
  add(piece: Uint8Array): Promise<void>;
  /** Makes the pieces durable, and after them `tail`: the start of the next piece, which is given again with it. */
  persist(tail: Uint8Array, isLast: boolean): Promise<UploadTicket>;
  abort(): Promise<void>;
}

/** What another process needs to publish an upload as it once stood. This shape is stored in snapshots. */
export type UploadTicket = S3Ticket | HdfsTicket;

interface Ticket {
  readonly version: 1;
  /** Where the bytes wait. */
  readonly path: string;
  readonly sizeBytes: number;
}

export interface S3Ticket extends Ticket {
  readonly uploadId: string;
  readonly parts: readonly (readonly [partNumber: number, entityTag: string])[];
}

export interface HdfsTicket extends Ticket {
  /** More may have been appended since. */
  readonly mayGrow: boolean;
}

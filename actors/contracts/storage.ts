/** Starts the name of whatever is half written or half removed. */
export const SCRATCH_PREFIX = '.millrace-scratch-';

export interface ByteRange {
  readonly offset: number;
  readonly length: number;
}

/**
 * Where snapshots live. Paths are absolute or on a store, with `/` between their parts. Writing a file creates its
 * folders. Removing what is missing is no error.
 */
export interface Storage {
  /** The file appears whole and durable, or not at all. After an error it may be either. */
  writeAtomic(path: string, content: Uint8Array): Promise<void>;
  create(path: string): Promise<StorageWriter>;
  /** Reads the whole file, or a range; a range past the end comes back short. A missing file is `ENOENT`. */
  read(path: string, range?: ByteRange): Promise<Buffer>;
  /** The names in a folder; none if it is missing. */
  list(folder: string): Promise<string[]>;
  /** Durable once it settles. */
  copy(from: string, to: string): Promise<void>;
  removeFile(path: string): Promise<void>;
  /** Removes a folder with all that is in it. */
  remove(folder: string): Promise<void>;
  removeIfEmpty(folder: string): Promise<void>;
  /** Drops what dead writers have left in a folder, and `list` does not show. */
  dropUnfinished?(folder: string): Promise<void>;
}

export interface StorageWriter {
  /** `content` must not change afterwards. */
  write(content: Uint8Array): Promise<void>;
  /** Makes the file durable. */
  finish(): Promise<void>;
  /** Removes the file. */
  abort(): Promise<void>;
}

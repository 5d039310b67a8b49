import type { ConfigReader } from '../../../actors/contracts/config.js';
import type { SinkContext } from '../../../actors/contracts/sink.js';
import { isRemote } from '../../../actors/stores/remote-path.js';
import type { Chunks } from '../input/text-chunks.js';
import type { FileCommittable } from './file-commit.js';
import { localFiles } from './local/local-files.js';
import type { PartFiles } from './part-file.js';

export interface ListedFile {
  readonly path: string;
  readonly sizeBytes: number;
  readonly modifiedMs: number;
}

export interface ListingFilter {
  keepsFolder?(path: string): boolean;
  keepsFile?(path: string): boolean;
}

/** The bytes that a file had when it was opened. */
export interface StoredFile extends ListedFile {
  /** The first `CHUNK_BYTES`. */
  readonly head: Buffer;
  /** From `offset` to the end. A chunk is valid until the next is asked for. */
  chunks(offset: number): Chunks;
  /** A new buffer of exactly `length` bytes. */
  readAt(offset: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

/** What the file connectors need of a disk or a store. Errors name the path and the cause. */
export interface FileSystem {
  /** The file at `root`, or the files under it that are not hidden, in the order of their names. */
  listFiles(root: string, filter: ListingFilter): Promise<ListedFile[]>;
  /** The same for a source that will look again, less the files that can be seen to be unfinished. */
  watchFiles(root: string, filter: ListingFilter): Promise<ListedFile[]>;
  open(path: string): Promise<StoredFile>;
  /** None if the folder is missing. */
  entries(folder: string): Promise<readonly { readonly name: string; readonly isFolder: boolean }[]>;
  /** Makes an empty file. */
  touch(path: string): Promise<void>;
  removeFile(path: string): Promise<void>;

  /** Makes the folder if need be. With `mayRename`, a file may be committed under another name than it starts with. */
  writeInto(root: string, context: SinkContext, mayRename: boolean): Promise<PartFiles>;
  /** Shows the files in order, durably. `onMissing` is awaited for one that is neither hidden nor shown. */
  publish(files: readonly FileCommittable[], onMissing: (file: FileCommittable) => Promise<void>): Promise<void>;
  /** Removes the owner's unfinished files from a folder and its buckets, apart from those in `spared`. */
  removeLeftovers(root: string, owner: string, spared?: ReadonlySet<string>): Promise<void>;
  /** Removes what a reader would read, apart from the files whose names start with `keptPrefix`. */
  removeShown(folder: string, keptPrefix: string): Promise<void>;
}

export async function fileSystemOf(path: string, config: ConfigReader): Promise<FileSystem> {
  if (!isRemote(path)) return localFiles;
  return (await import('./remote/remote-files.js')).RemoteFiles.at(path, config);
}

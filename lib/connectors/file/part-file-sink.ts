import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Sink, SinkContext } from '../../../actors/contracts/sink.js';
import type { BulkEncoderFactory } from '../../formats/bulk-format.js';
import type { Encoder } from '../../formats/format.js';
import { FileCommitter, foldersAbove, ownerOf, removeLeftovers, type FileCommittable } from './file-commit.js';
import { FileWriter, type FileLayout } from './file-writer.js';
import { syncFolders } from './part-file.js';
import { fileError } from './paths.js';

/** The two-phase sink behind `fileSink` and the filesystem connector. */
export class PartFileSink<T> implements Sink<T, FileCommittable> {
  readonly name = 'Files';
  readonly borrowsValues = true;
  private readonly committer = new FileCommitter();

  constructor(
    readonly layout: FileLayout<T>,
    private readonly createEncoder: () => Encoder<T> | Promise<BulkEncoderFactory<T>>,
  ) {}

  async createWriter(context: SinkContext): Promise<FileWriter<T>> {
    const { root } = this.layout;
    const firstMade = await mkdir(root, { recursive: true }).catch((error: unknown) => {
      throw fileError('make the folder', root, error);
    });
    if (firstMade !== undefined) await syncFolders(foldersAbove(root, dirname(firstMade)));
    return new FileWriter(this.layout, await this.createEncoder(), context);
  }

  commit(files: readonly FileCommittable[]): Promise<void> {
    return this.committer.commit(files);
  }

  /** `spared` holds the paths of hidden files that wait for a later commit. */
  abortUncommitted(context: SinkContext, spared?: ReadonlySet<string>): Promise<void> {
    return removeLeftovers(this.layout.root, ownerOf(context), spared);
  }
}

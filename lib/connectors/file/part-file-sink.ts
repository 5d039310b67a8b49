import type { Sink, SinkContext } from '../../../actors/contracts/sink.js';
import type { BulkEncoderFactory } from '../../formats/bulk-format.js';
import type { Encoder } from '../../formats/format.js';
import { FileCommitter, ownerOf, removeReceipts, type FileCommittable } from './file-commit.js';
import { fileSystemOf } from './file-system.js';
import { FileWriter, type FileLayout } from './file-writer.js';

/** The two-phase sink behind `fileSink` and the filesystem connector. */
export class PartFileSink<T> implements Sink<T, FileCommittable> {
  readonly name = 'Files';
  readonly borrowsValues = true;
  private readonly committer = new FileCommitter(fileSystemOf);

  constructor(
    readonly layout: FileLayout<T>,
    private readonly createEncoder: () => Encoder<T> | Promise<BulkEncoderFactory<T>>,
  ) {}

  /** With `mayRename`, the `name` of a committable may be changed. */
  async createWriter(context: SinkContext, mayRename = false): Promise<FileWriter<T>> {
    const { layout, committer } = this;
    const system = await fileSystemOf(layout.root, context.config);
    const encoder = await this.createEncoder();
    const files = await system.writeInto(layout.root, context, mayRename);
    return new FileWriter(layout, encoder, context, files, async (lastFiles) => {
      // A finished job is not resumed, so its receipts can go.
      if (lastFiles.every((file) => committer.hasCommitted(file))) {
        await removeReceipts(system, layout.root, ownerOf(context));
      }
    });
  }

  commit(files: readonly FileCommittable[], context: SinkContext): Promise<void> {
    return this.committer.commit(files, context.config);
  }

  /** `spared` holds the paths of hidden files that wait for a later commit. */
  async abortUncommitted(context: SinkContext, spared?: ReadonlySet<string>): Promise<void> {
    const { root } = this.layout;
    await (await fileSystemOf(root, context.config)).removeLeftovers(root, ownerOf(context), spared);
  }
}

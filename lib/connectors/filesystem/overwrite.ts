import type { Sink, SinkContext, SinkWriter } from '../../../actors/contracts/sink.js';
import { joinPath } from '../../../actors/stores/remote-path.js';
import { hiddenPathOf, type FileCommittable } from '../file/file-commit.js';
import { fileSystemOf } from '../file/file-system.js';
import type { PartFileSink } from '../file/part-file-sink.js';

/** These shapes are stored in snapshots. */
export type OverwriteCommittable =
  | FileCommittable
  /** Stays hidden until the input has ended. */
  | { readonly kind: 'staged'; readonly file: FileCommittable }
  /** Removes the files of a folder, apart from those whose names start with `keptPrefix`. */
  | { readonly kind: 'replace'; readonly folder: string; readonly keptPrefix: string };

interface Restored {
  readonly staged: FileCommittable[];
  hasReplaced: boolean;
}

/** Leaves the old files as they are until the job's input has ended, through any number of restarts. */
export class OverwritingSink<T> implements Sink<T, OverwriteCommittable> {
  readonly name = 'Files';
  readonly borrowsValues = true;
  /** What the first subtask takes over from a restored checkpoint. */
  private readonly restored = new WeakMap<SinkContext, Restored>();

  /** `bucket`, if given, is replaced even when no row is written to it. */
  constructor(
    private readonly files: PartFileSink<T>,
    private readonly bucket: string | undefined,
  ) {}

  async createWriter(context: SinkContext): Promise<SinkWriter<T, OverwriteCommittable>> {
    const writer = await this.files.createWriter(context, true);
    const { staged, hasReplaced } = this.restoredBy(context);
    const keptPrefix = `part-${context.attemptKey}-`;
    const alwaysReplaced = this.bucket === undefined || context.subtaskIndex > 0 || hasReplaced ? [] : [this.bucket];
    return {
      write: (value, timestamp) => writer.write(value, timestamp),
      flush: () => writer.flush(),
      prepareCommit: async (checkpoint) => {
        for (const file of await writer.prepareCommit(checkpoint)) staged.push(file);
        if (!checkpoint.last) return [];
        const files = staged.splice(0).map((file) => ({ ...file, name: file.name.replace('part-', keptPrefix) }));
        const buckets = new Set([...alwaysReplaced, ...files.map(({ bucket }) => bucket)]);
        const { root } = this.files.layout;
        return [
          ...files,
          ...Array.from(
            buckets,
            (bucket) => ({ kind: 'replace', folder: joinPath(root, bucket), keptPrefix }) as const,
          ),
        ];
      },
      inProgress: () => [...staged, ...writer.inProgress()].map((file) => ({ kind: 'staged', file })),
      close: () => writer.close(),
    };
  }

  /** The new files show before the old ones go, so a crash in between loses nothing. */
  async commit(committables: readonly OverwriteCommittable[], context: SinkContext): Promise<void> {
    await this.files.commit(
      committables.filter((item) => item.kind === 'file'),
      context,
    );
    for (const item of committables) {
      if (item.kind === 'staged') this.restoredBy(context).staged.push(item.file);
      if (item.kind !== 'replace') continue;
      this.restoredBy(context).hasReplaced = true;
      await (await fileSystemOf(item.folder, context.config)).removeShown(item.folder, item.keptPrefix);
    }
  }

  abortUncommitted(context: SinkContext): Promise<void> {
    return this.files.abortUncommitted(context, new Set(this.restoredBy(context).staged.map(hiddenPathOf)));
  }

  private restoredBy(context: SinkContext): Restored {
    if (!this.restored.has(context)) this.restored.set(context, { staged: [], hasReplaced: false });
    return this.restored.get(context)!;
  }
}

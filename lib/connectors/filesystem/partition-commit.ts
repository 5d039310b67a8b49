import { duration, oneOf, text } from '../../../actors/config/option.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink, SinkContext } from '../../../actors/contracts/sink.js';
import { joinPath } from '../../../actors/stores/remote-path.js';
import type { TableOptions } from '../../formats/table-options.js';
import { parseTimestamp, timeZoneOf } from '../../sql/types/index.js';
import { fileSystemOf } from '../file/file-system.js';
import { isHidden } from '../file/paths.js';
import type { OverwriteCommittable } from './overwrite.js';
import type { Partitions } from './partitions.js';

export interface PartitionCommit {
  readonly fileName: string;
  /** `startTime` is that of the first checkpoint after the partition got a row. */
  isDue(folder: string, startTime: number, now: number, watermark: number): boolean;
}

/** These shapes are stored in snapshots. */
type PartitionCommittable =
  | { readonly kind: 'success'; readonly path: string }
  | { readonly kind: 'pending'; readonly bucket: string; readonly startTime: number };

/** Flink's `success-file` policy, if the table has it and has partitions. */
export function partitionCommitOf(table: TableOptions, partitions: Partitions): PartitionCommit | undefined {
  const trigger = partitionTriggerOf(table, partitions);
  const hasPolicy = table.get('sink.partition-commit.policy.kind', oneOf({ 'success-file': true }));
  return hasPolicy && partitions.keys.length > 0 ? trigger : undefined;
}

/** The options that hold for any policy. */
export function partitionTriggerOf(table: TableOptions, partitions: Partitions): PartitionCommit {
  const options = table.under('sink.partition-commit.');
  options.refuse('policy.class', 'it names a Java class.');
  table.refuse('partition.time-extractor.class', 'it names a Java class.');
  table.get('partition.time-extractor.kind', oneOf({ default: true }));
  const fileName = options.get('success-file.name', text) ?? '_SUCCESS';
  if (!isHidden(fileName) || /[/\\]|^\.+$/.test(fileName)) {
    throw new MillraceError(
      `The option ${options.label('success-file.name')} must be a name that starts with '_' or '.'.`,
    );
  }
  const delayMs = options.get('delay', duration()) ?? 0;
  const byWatermark = options.get('trigger', oneOf({ 'process-time': false, 'partition-time': true })) ?? false;
  const zone = timeZoneOf(options.get('watermark-time-zone', text) ?? 'UTC');
  const timeOf = timeExtractorOf(table.under('partition.time-extractor.'), partitions);
  return {
    fileName,
    isDue: (folder, startTime, now, watermark) =>
      byWatermark ? watermark > zone.toInstant(timeOf(folder)) + delayMs : now >= startTime + delayMs,
  };
}

const TIME_FIELDS = /yyyy|MM|dd|HH|mm|ss/g;

/** Gives the clock time that a partition's folder stands for. */
function timeExtractorOf(options: TableOptions, partitions: Partitions): (folder: string) => number {
  const pattern = options.get('timestamp-pattern', text);
  const formatter = options.get('timestamp-formatter', text);
  if (/[a-z]/i.test(formatter?.replace(/'[^']*'/g, '').replace(TIME_FIELDS, '') ?? '')) {
    throw new MillraceError(
      `The option ${options.label('timestamp-formatter')} supports only yyyy, MM, dd, HH, mm and ss.`,
    );
  }
  const layout = formatter?.replaceAll("'", '');
  // Each field has a fixed width, so it stands in the text where it stands in the layout.
  const reorder = (time: string): string =>
    'yyyy-MM-dd HH:mm:ss'.replace(TIME_FIELDS, (field) => {
      const at = layout!.indexOf(field);
      return at >= 0 ? time.slice(at, at + field.length) : field === 'MM' || field === 'dd' ? '01' : '00';
    });
  const longestFirst = [...partitions.keys.entries()].sort(([, a], [, b]) => b.name.length - a.name.length);
  return (folder) => {
    const texts = partitions.textsOf(folder);
    const time =
      pattern === undefined
        ? texts[0]
        : longestFirst.reduce((time, [key, { name }]) => time.split(`$${name}`).join(texts[key]), pattern);
    const millis = parseTimestamp(layout === undefined ? time : reorder(time), 3);
    if (millis !== undefined) return millis as number;
    throw new MillraceError(
      `The partition ${folder} gives '${time}', which is not a time. Check ${options.label('timestamp-pattern')}.`,
    );
  };
}

export async function writeSuccessFile(path: string, { config }: SinkContext): Promise<void> {
  await (await fileSystemOf(path, config)).touch(path);
}

/** Marks each partition once it is due and all its files are committed. There is one writer. */
export function committingPartitions<T>(
  sink: Sink<T, OverwriteCommittable>,
  root: string,
  policy: PartitionCommit,
  mark = writeSuccessFile,
): Sink<T, OverwriteCommittable | PartitionCommittable> {
  const pendingBySubtask = new WeakMap<SinkContext, Map<string, number>>();
  const pendingOf = (context: SinkContext): Map<string, number> =>
    pendingBySubtask.get(context) ?? pendingBySubtask.set(context, new Map()).get(context)!;
  return {
    name: sink.name,
    borrowsValues: true,
    async createWriter(context) {
      const writer = await sink.createWriter(context);
      const pending = pendingOf(context);
      return {
        write: (value, timestamp) => writer.write(value, timestamp),
        flush: () => writer.flush!(),
        async prepareCommit(checkpoint) {
          const now = context.clock.now();
          const prepared = (await writer.prepareCommit!(checkpoint)) ?? [];
          const open = new Set(writer.inProgress!().flatMap((item) => (item.kind === 'file' ? [item.bucket] : [])));
          for (const bucket of [...open, ...prepared.flatMap((item) => (item.kind === 'file' ? [item.bucket] : []))]) {
            if (!pending.has(bucket)) pending.set(bucket, now);
          }
          const due = [...pending].filter(
            ([bucket, startTime]) =>
              checkpoint.last ||
              (!open.has(bucket) && policy.isDue(joinPath(root, bucket), startTime, now, context.currentWatermark)),
          );
          for (const [bucket] of due) pending.delete(bucket);
          return [
            ...prepared,
            ...due.map(([bucket]) => ({ kind: 'success', path: joinPath(root, bucket, policy.fileName) }) as const),
          ];
        },
        inProgress: () => [
          ...writer.inProgress!(),
          ...Array.from(pending, ([bucket, startTime]) => ({ kind: 'pending', bucket, startTime }) as const),
        ],
        close: () => writer.close!(),
      };
    },
    async commit(committables, context) {
      await sink.commit!(
        committables.filter((item) => item.kind !== 'success' && item.kind !== 'pending'),
        context,
      );
      for (const item of committables) {
        if (item.kind === 'pending') pendingOf(context).set(item.bucket, item.startTime);
        if (item.kind === 'success') await mark(item.path, context);
      }
    },
    abortUncommitted: (context) => sink.abortUncommitted!(context),
  };
}

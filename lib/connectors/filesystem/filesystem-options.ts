import { boolean, duration, integer, memorySize, oneOf, text } from '../../../actors/config/option.js';
import { tableFormatOf } from '../../formats/registry.js';
import type { TableFormat } from '../../formats/table-format.js';
import { wholeMatch, type TableOptions } from '../../formats/table-options.js';
import type { Field } from '../../sql/types/index.js';
import type { RollingPolicy } from '../file/file-writer.js';
import { absolutePath } from '../file/paths.js';
import { checkEncoding } from '../input/text-chunks.js';
import type { ConnectorTable } from '../table-connector.js';
import { partitionCommitOf, type PartitionCommit } from './partition-commit.js';
import { Partitions } from './partitions.js';

export interface FileTable {
  readonly root: string;
  readonly format: TableFormat;
  /** The columns that the files hold: all but the partition keys. */
  readonly storedColumns: readonly Field[];
  readonly partitions: Partitions;
  readonly watchMs: number | undefined;
  readonly pathPattern: RegExp | undefined;
  readonly encoding: string | undefined;
  readonly rolling: RollingPolicy | undefined;
  readonly partitionCommit: PartitionCommit | undefined;
  readonly sinkParallelism: number | undefined;
}

/** Reads the options for reading and writing alike, since one table may serve for both. */
export async function fileTableOf(table: ConnectorTable): Promise<FileTable> {
  const { options, timeZone } = table;
  const root = absolutePath('The filesystem connector', options.require('path', text));
  const storedColumns = table.columns.filter(({ name }) => !table.partitionKeys.includes(name));
  const partitions = new Partitions(
    table,
    root,
    options.get('partition.default-name', text) ?? '__DEFAULT_PARTITION__',
  );
  const encoding = options.get('encoding', text);
  checkEncoding(encoding);
  options.refuse('auto-compaction', "use the 'sink.rolling-policy.*' options to get larger files.", 'false');
  // These tune parts of Flink that have no counterpart here, and change no result.
  options.get('compaction.file-size', memorySize);
  options.get('sink.shuffle-by-partition.enable', boolean);
  options.get('source.report-statistics', oneOf({ NONE: false, ALL: true }));
  return {
    root,
    format: await tableFormatOf({ columns: storedColumns, options, timeZone }),
    storedColumns,
    partitions,
    watchMs: options.get('source.monitor-interval', duration(1)),
    pathPattern: options.get('source.path.regex-pattern', wholeMatch),
    encoding,
    rolling: rollingOf(options.under('sink.rolling-policy.')),
    partitionCommit: partitionCommitOf(options, partitions),
    sinkParallelism: options.get('sink.parallelism', integer(1)),
  };
}

/** With none of these options, files roll at every checkpoint. Ages are checked at checkpoints, when files can show. */
export function rollingOf(options: TableOptions): RollingPolicy | undefined {
  options.get('check-interval', duration(1));
  const sizeBytes = options.get('file-size', memorySize);
  const ageMs = options.get('rollover-interval', duration());
  const inactivityMs = options.get('inactivity-interval', duration());
  if ((sizeBytes ?? ageMs ?? inactivityMs) === undefined) return undefined;
  return { sizeBytes: sizeBytes ?? 128 * 2 ** 20, ageMs: ageMs ?? 1_800_000, inactivityMs: inactivityMs ?? 1_800_000 };
}

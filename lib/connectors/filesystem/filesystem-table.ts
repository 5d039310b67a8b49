import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink } from '../../../actors/contracts/sink.js';
import type { Row } from '../../sql/types/index.js';
import { PartFileSink } from '../file/part-file-sink.js';
import { wholeTableLookup } from '../whole-table-lookup.js';
import type { ConnectorTable, TableConnector, WriteRequest } from '../table-connector.js';
import { fileTableOf, type FileTable } from './filesystem-options.js';
import { FILE_METADATA, scanFiles } from './filesystem-scan.js';
import { OverwritingSink, type OverwriteCommittable } from './overwrite.js';
import { committingPartitions } from './partition-commit.js';

export const connector: TableConnector = {
  async source(table) {
    const files = await fileTableOf(table);
    const { changelog, metadata } = files.format;
    const bounded = files.watchMs === undefined;
    return {
      changelog,
      bounded,
      metadata: { ...metadata, ...FILE_METADATA },
      scan: (request) => scanFiles(files, request),
      ...(bounded &&
        changelog === 'insert-only' && {
          lookup: (request) => wholeTableLookup(request, (all) => scanFiles(files, all)),
        }),
    };
  },

  async sink(table) {
    const files = await fileTableOf(table);
    const { format, partitionCommit, sinkParallelism } = files;
    // Changes must stay in order, and only one writer can know that a partition is whole.
    const needsOneWriter = format.changelog !== 'insert-only' || partitionCommit !== undefined;
    if (needsOneWriter && (sinkParallelism ?? 1) > 1) {
      const reason = partitionCommit === undefined ? 'a changelog format' : 'a partition commit policy';
      throw new MillraceError(`The option 'sink.parallelism' must be 1 with ${reason}.`);
    }
    return {
      changelog: format.changelog,
      metadata: {},
      parallelism: needsOneWriter ? 1 : sinkParallelism,
      write(request) {
        const sink = writeFiles(table, files, request);
        return partitionCommit === undefined ? sink : committingPartitions(sink, files.root, partitionCommit);
      },
    };
  },
};

function always<T>(value: T): () => T {
  return () => value;
}

export function writeFiles(
  table: ConnectorTable,
  files: FileTable,
  { overwrite, staticPartition }: WriteRequest,
): Sink<Row, OverwriteCommittable> {
  const { root, rolling, partitions, format } = files;
  if (overwrite && table.streaming) {
    throw new MillraceError("INSERT OVERWRITE needs batch mode: SET 'execution.runtime-mode' = 'batch'.");
  }
  if (files.encoding !== undefined && !/^utf-?8$/i.test(files.encoding)) {
    throw new MillraceError("Files are written in UTF-8, so a table with another 'encoding' can only be read.");
  }
  const indexes = files.storedColumns.map((column) => table.columns.indexOf(column) + 1);
  const createEncoder = format.bulk?.writer(indexes) ?? always(format.createEncoder(indexes));
  const buckets = partitions.keys.length === 0 ? undefined : { keyOf: partitions.folderFinder(), folderOf: String };
  const appending = new PartFileSink<Row>({ root, suffix: '', rolling, buckets }, createEncoder);
  return overwrite ? new OverwritingSink(appending, partitions.staticFolder(staticPartition)) : appending;
}

import { MillraceError } from '../../../actors/contracts/errors.js';
import type { TableConnector } from '../table-connector.js';
import { wholeTableLookup } from '../whole-table-lookup.js';
import { HiveFiles } from './hive-files.js';
import { scanHive } from './hive-scan.js';
import { writeHive } from './hive-sink.js';

export const connector: TableConnector = {
  source(table) {
    const hive = new HiveFiles(table);
    return {
      changelog: 'insert-only',
      bounded: true,
      metadata: {},
      scan: (request) => scanHive(hive, request),
      lookup: (request) => wholeTableLookup(request, (all) => scanHive(hive, all)),
    };
  },

  sink(table) {
    const hive = new HiveFiles(table);
    const { partitionCommit, sinkParallelism } = hive.files;
    // Only one writer can know that a partition is whole.
    if (partitionCommit !== undefined && (sinkParallelism ?? 1) > 1) {
      throw new MillraceError(
        "The option 'sink.parallelism' must be 1 with a partition commit trigger or a success file.",
      );
    }
    return {
      changelog: 'insert-only',
      metadata: {},
      parallelism: partitionCommit === undefined ? sinkParallelism : 1,
      write: (request) => writeHive(table, hive, request),
    };
  },
};

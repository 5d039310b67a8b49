import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink, SinkContext } from '../../../actors/contracts/sink.js';
import { joinPath } from '../../../actors/stores/remote-path.js';
import { isInteger, isText, typeName, type Row } from '../../sql/types/index.js';
import { inGroups } from '../file/in-groups.js';
import { writeFiles } from '../filesystem/filesystem-table.js';
import type { OverwriteCommittable } from '../filesystem/overwrite.js';
import { committingPartitions, writeSuccessFile } from '../filesystem/partition-commit.js';
import type { ConnectorTable, WriteRequest } from '../table-connector.js';
import type { HiveFiles } from './hive-files.js';
import type { HivePartition, HiveTable, Properties } from './metastore-objects.js';
import { storageOf, type Storage } from './storage.js';

/** While it is there, Hive answers such queries as COUNT(*) from its statistics. */
const ACCURACY_CLAIM = 'COLUMN_STATS_ACCURATE';

/** Writes files as the filesystem connector does, and tells the metastore once they are committed. */
export function writeHive(table: ConnectorTable, hive: HiveFiles, request: WriteRequest): Sink<Row> {
  const { link, files } = hive;
  if (link.whyReadOnly !== undefined)
    throw new MillraceError(`The Hive table '${link.name}' can only be read: ${link.whyReadOnly}.`);
  // Hive spells the values of other types in several ways, so one partition could become two.
  for (const { name, type } of files.partitions.keys) {
    if (isText(type) || isInteger(type) || type.kind === 'DATE' || type.kind === 'BOOLEAN') continue;
    throw new MillraceError(
      `The Hive table '${link.name}' can only be read: its partition key '${name}' is ${typeName(type)}.`,
    );
  }
  const records = new MetastoreRecords(hive);
  const { partitionCommit } = files;
  const sink = recording(writeFiles(table, files, request), records, files.root, partitionCommit === undefined);
  if (partitionCommit === undefined) return sink;
  return committingPartitions(sink, files.root, partitionCommit, async (path, context) => {
    await records.noteChanges([dirname(path)], true);
    if (hive.writesSuccessFiles) await writeSuccessFile(path, context);
  });
}

function recording(
  sink: Sink<Row, OverwriteCommittable>,
  records: MetastoreRecords,
  root: string,
  addsPartitions: boolean,
): Sink<Row, OverwriteCommittable> {
  const foldersOf = (items: readonly OverwriteCommittable[]): string[] => [
    ...new Set(
      items.flatMap((item) =>
        item.kind === 'file' ? [joinPath(root, item.bucket)] : item.kind === 'replace' ? [item.folder] : [],
      ),
    ),
  ];
  return {
    name: 'Hive',
    borrowsValues: true,
    async createWriter(context: SinkContext) {
      const writer = await sink.createWriter(context);
      return {
        write: (row, timestamp) => writer.write(row, timestamp),
        flush: () => writer.flush!(),
        async prepareCommit(checkpoint) {
          const prepared = (await writer.prepareCommit!(checkpoint)) ?? [];
          // A checkpoint must not hold files that could be committed, and would then not be read.
          await records.checkFolders(foldersOf([...prepared, ...writer.inProgress!()]));
          return prepared;
        },
        inProgress: () => writer.inProgress!(),
        close: () => writer.close!(),
      };
    },
    async commit(committables, context) {
      await sink.commit!(committables, context);
      await records.noteChanges(foldersOf(committables), addsPartitions);
    },
    abortUncommitted: (context) => sink.abortUncommitted!(context),
  };
}

/** What the metastore knows of the folders that are written. Each method is safe to repeat. */
class MetastoreRecords {
  constructor(private readonly hive: HiveFiles) {}

  /** The table, and each partition that exists, must be where and as it is written. */
  async checkFolders(folders: readonly string[]): Promise<void> {
    await this.visit(folders, (table, folder, partition) => {
      const { link } = this.hive;
      const what = partition === undefined ? 'it' : `its partition (${partition.values.join(', ')})`;
      const refuse = (cause: string): never => {
        throw new MillraceError(`Cannot write to the Hive table '${link.name}': ${what} ${cause}`);
      };
      let found: Storage;
      try {
        found = storageOf(table, (partition ?? table).storage);
      } catch (error) {
        return refuse(`is not supported: ${messageOf(error)}`);
      }
      const path = partition === undefined ? link.storage.path : folder;
      if (found.path !== path) refuse(`is at ${found.path}, and rows can only be written to ${path}.`);
      if (!isDeepStrictEqual(found, { ...link.storage, path }))
        refuse('has another format than the rows that are written.');
    });
  }

  async noteChanges(folders: readonly string[], addsPartitions: boolean): Promise<void> {
    const { metastore, files } = this.hive;
    await this.visit(folders, async (table, folder, partition) => {
      if (partition !== undefined) {
        if (hasClaim(partition)) await metastore.alterPartition(withoutClaim(partition));
      } else if (files.partitions.keys.length === 0) {
        if (hasClaim(table)) await metastore.alterTable(table, withoutClaim(table));
      } else if (addsPartitions) {
        const location = table.storage!.location!.replace(/\/$/, '') + folder.slice(files.root.length);
        await metastore.addPartition(table, files.partitions.textsOf(folder), location);
      }
    });
  }

  private async visit(
    folders: readonly string[],
    action: (table: HiveTable, folder: string, partition: HivePartition | undefined) => void | Promise<void>,
  ): Promise<void> {
    if (folders.length === 0) return;
    const { metastore, link, files } = this.hive;
    const table = await metastore.existingTable(link);
    await inGroups(folders, async (folder) => {
      const values = files.partitions.textsOf(folder);
      await action(table, folder, values.length === 0 ? undefined : await metastore.partition(link, values));
    });
  }
}

function hasClaim({ parameters = {} }: { readonly parameters?: Properties }): boolean {
  return ACCURACY_CLAIM in parameters;
}

function withoutClaim<T extends { readonly parameters?: Properties }>(described: T): T {
  const kept = Object.entries(described.parameters!).filter(([key]) => key !== ACCURACY_CLAIM);
  return { ...described, parameters: Object.fromEntries(kept) };
}

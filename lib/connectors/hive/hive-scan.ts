import { messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import type { DiscoveryContext, Source, Split } from '../../../actors/contracts/source.js';
import { isS3, joinPath } from '../../../actors/stores/remote-path.js';
import { RowKind, type Row } from '../../sql/types/index.js';
import { fileSystemOf } from '../file/file-system.js';
import { inGroups } from '../file/in-groups.js';
import { scanFiles } from '../filesystem/filesystem-scan.js';
import type { ScanRequest } from '../table-connector.js';
import type { HiveFiles } from './hive-files.js';
import { storageOf, type Storage } from './storage.js';

/** A partition, or a whole table that has none. */
interface Folder {
  readonly values: readonly string[];
  readonly storage: Storage;
}

/** It is read with no help from the metastore. This shape is stored in snapshots. */
interface HiveSplit extends Split {
  readonly folder: Folder;
  readonly file: Split;
}

/** Hadoop's codecs that have no mark in their first bytes. */
const UNREADABLE_TEXT = /\.(deflate|snappy|lz4|lzo|lzo_deflate)$/;

/** Reads the partitions that the metastore has, wherever they are, and no other folder. */
export function scanHive(hive: HiveFiles, request: ScanRequest): Source<Row> {
  const sourceOf = ({ storage, values }: Folder): Source<Row> =>
    scanFiles(hive.partitionFiles(storage, values), { ...request, keepsPartition: undefined });

  async function splitsIn(folder: Folder, context: DiscoveryContext): Promise<HiveSplit[]> {
    const { path, format } = folder.storage;
    const system = await fileSystemOf(path, context.config);
    if ((await system.entries(path)).length === 0) {
      // As in Hive, a missing folder is an empty one. On S3 the two are the same.
      const warn = (error: unknown): void => context.client.log('warn', `${messageOf(error)} It counts as empty.`);
      if (!isS3(path)) await system.listFiles(path, {}).catch(warn);
      return [];
    }
    // Two partitions may share a folder.
    const idOf = (fileId: string): string => JSON.stringify([...folder.values, fileId]);
    const isKnown = (fileId: string): boolean => context.isKnown(idOf(fileId));
    const files = await sourceOf(folder).discoverSplits(Object.create(context, { isKnown: { value: isKnown } }));
    const packed = format === 'textfile' && files.map(({ id }) => UNREADABLE_TEXT.exec(id)).find(Boolean);
    if (packed)
      throw new MillraceError(`Cannot read ${path}: it has text compressed with ${packed[1]}. Only gzip is supported.`);
    return files.map((file) => ({ id: idOf(file.id), folder, file }));
  }

  const source: Source<Row, HiveSplit> = {
    name: 'Hive',
    maxOpenSplits: 1,
    emitsFreshValues: true,
    async discoverSplits(context) {
      const folders = await foldersOf(hive, request);
      const splits = new Map<Folder, HiveSplit[]>();
      await inGroups(folders, async (folder) => void splits.set(folder, await splitsIn(folder, context)));
      return folders.flatMap((folder) => splits.get(folder)!);
    },
    async openSplit(split, context) {
      const reader = await sourceOf(split.folder).openSplit(split.file, context);
      return {
        poll: (out) => reader.poll(out),
        position: () => ({ ...split, file: reader.position() }),
        close: () => reader.close?.(),
      };
    },
  };
  return source;
}

async function foldersOf({ link, metastore, files }: HiveFiles, { keepsPartition }: ScanRequest): Promise<Folder[]> {
  const { partitions, root } = files;
  if (partitions.keys.length === 0) return [{ values: [], storage: link.storage }];
  const table = await metastore.existingTable(link);
  const names = (await metastore.partitionNames(link)).filter(
    (name) => keepsPartition?.([RowKind.INSERT, ...partitions.valuesOf(joinPath(root, name))!]) ?? true,
  );
  return (await metastore.partitions(link, names)).map(({ values, storage }) => {
    try {
      return { values, storage: storageOf(table, storage) };
    } catch (error) {
      throw new MillraceError(
        `The partition (${values.join(', ')}) of '${link.name}' cannot be read: ${messageOf(error)}`,
      );
    }
  });
}

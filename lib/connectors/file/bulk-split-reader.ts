import type { ConfigReader } from '../../../actors/contracts/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { SplitReader } from '../../../actors/contracts/source.js';
import type { BulkOpener, BulkPosition } from '../../formats/bulk-format.js';
import { BadRecord } from '../../formats/format.js';
import type { FileSplit } from './file-splits.js';
import { fileSystemOf } from './file-system.js';

/** This shape is stored in snapshots. */
interface BulkSplit extends FileSplit {
  readonly reached?: BulkPosition & { readonly fingerprint: number };
}

/** Reads the blocks of a Parquet or Avro file that belong to the split's range of bytes. */
export async function openBulkSplit<T>(
  split: BulkSplit,
  open: BulkOpener<T>,
  config: ConfigReader,
  warn: (problem: string) => void,
): Promise<SplitReader<T, BulkSplit>> {
  const { path, start, end, reached } = split;
  const fail = (error: unknown): never => {
    throw error instanceof BadRecord ? new MillraceError(`Cannot read ${path}: ${error.message}`) : error;
  };
  const file = await (await fileSystemOf(path, config)).open(path);
  try {
    const { sizeBytes, modifiedMs } = file;
    const opened = await open(file, warn);
    const { fingerprint } = opened;
    const isWholeAndUnread = start === 0 && end === Infinity && reached === undefined;
    const hasChanged = sizeBytes < split.sizeBytes || fingerprint !== (reached?.fingerprint ?? fingerprint);
    if (split.read !== undefined || (hasChanged && !isWholeAndUnread)) {
      throw new MillraceError(
        `Cannot go on reading ${path}: it has changed since the job began to read it. ` +
          'Put it back as it was, or start the job afresh.',
      );
    }
    const reader = opened.read(start, end, reached);
    return {
      poll(out) {
        try {
          const result = reader.poll(out, out.batchSize);
          return typeof result === 'string' ? result : result.catch(fail);
        } catch (error) {
          return fail(error);
        }
      },
      position() {
        const position = reader.position();
        return position === undefined
          ? split
          : { ...split, sizeBytes, modifiedMs, reached: { ...position, fingerprint } };
      },
      close: () => file.close(),
    };
  } catch (error) {
    await file.close();
    return fail(error);
  }
}

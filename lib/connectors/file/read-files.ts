import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Source, SourceContext } from '../../../actors/contracts/source.js';
import type { BulkOpener } from '../../formats/bulk-format.js';
import type { Decoder } from '../../formats/format.js';
import { checkEncoding, type TextOptions } from '../input/text-chunks.js';
import { openBulkSplit } from './bulk-split-reader.js';
import { splitId, splitsOf, type FileSplit } from './file-splits.js';
import { InputFile } from './input-file.js';
import { ifPresent, listFiles, type ListedFile, type ListingFilter } from './list-files.js';
import { openFileSplit } from './split-reader.js';

export interface FileReading<T> extends TextOptions {
  readonly root: string;
  readonly watchMs: number | undefined;
  readonly ordered: boolean | undefined;
  filterOf?(context: SourceContext): ListingFilter;
  decoderOf(file: ListedFile, context: SourceContext): Decoder<T>;
  /** Takes the place of the decoder, for files that are not a record a line. */
  readonly openerOf?: (file: ListedFile) => BulkOpener<T>;
}

/** A watched file that has changed within this time is left for the next listing. */
const SETTLING_MS = 100;

/** The source behind `fileSource` and the filesystem connector. */
export function readFiles<T>(reading: FileReading<T>): Source<T> {
  const { root, watchMs, ordered = false, openerOf } = reading;
  checkEncoding(reading.encoding);
  if (openerOf !== undefined && reading.encoding !== undefined) {
    throw new MillraceError('An encoding is for text files, not for Avro or Parquet.');
  }
  const warned = new Set<string>();
  const warn = ({ client }: SourceContext, path: string, problem: string): void => {
    if (!warned.has(problem)) client.log('warn', `${path}: ${problem}`);
    warned.add(problem);
  };
  const canBeCut = async ({ path }: ListedFile): Promise<boolean> => {
    if (ordered) return false;
    if (openerOf !== undefined) return true;
    const file = await InputFile.open(path, reading);
    await file.close();
    return file.isSeekable;
  };
  const source: Source<T, FileSplit> = {
    name: 'Files',
    parallel: !ordered,
    maxOpenSplits: 1,
    emitsFreshValues: true,
    discoveryInterval: watchMs,
    async discoverSplits(context) {
      const { isKnown, parallelism } = context;
      const filter = reading.filterOf?.(context);
      const listed = await listFiles(root, {
        keepsFolder: filter?.keepsFolder,
        keepsFile: (path) => !isKnown(splitId(path)) && (filter?.keepsFile?.(path) ?? true),
      });
      const files = listed.filter(({ sizeBytes }) => sizeBytes > 0);
      return splitsOf(watchMs === undefined ? files : await settled(files), parallelism, canBeCut);
    },
    openSplit: (split, context) =>
      openerOf === undefined
        ? openFileSplit(split, reading.decoderOf(split, context), reading, context)
        : openBulkSplit(split, openerOf(split), (problem) => warn(context, split.path, problem)),
  };
  return source;
}

/** Leaves out the files that are still being written. */
async function settled(files: readonly ListedFile[]): Promise<ListedFile[]> {
  const now = Date.now();
  const recent = files.filter(({ modifiedMs }) => Math.abs(now - modifiedMs) < SETTLING_MS);
  if (recent.length > 0) await sleep(SETTLING_MS);
  const changing = new Set<ListedFile>();
  for (const file of recent) {
    const stats = await ifPresent(file.path, stat(file.path));
    if (stats?.size !== file.sizeBytes || stats.mtimeMs !== file.modifiedMs) changing.add(file);
  }
  return files.filter((file) => !changing.has(file));
}

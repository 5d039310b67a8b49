import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Source, SourceContext } from '../../../actors/contracts/source.js';
import type { BulkOpener } from '../../formats/bulk-format.js';
import type { Decoder } from '../../formats/format.js';
import { checkEncoding, type TextOptions } from '../input/text-chunks.js';
import { openBulkSplit } from './bulk-split-reader.js';
import { splitId, splitsOf, type FileSplit } from './file-splits.js';
import { fileSystemOf, type ListedFile, type ListingFilter } from './file-system.js';
import { InputFile } from './input-file.js';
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
  const canBeCut = async ({ path }: ListedFile, { config }: SourceContext): Promise<boolean> => {
    if (ordered) return false;
    if (openerOf !== undefined) return true;
    const file = await InputFile.open(path, reading, config);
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
      const system = await fileSystemOf(root, context.config);
      const listed = await system[watchMs === undefined ? 'listFiles' : 'watchFiles'](root, {
        keepsFolder: filter?.keepsFolder,
        keepsFile: (path) => !isKnown(splitId(path)) && (filter?.keepsFile?.(path) ?? true),
      });
      const files = listed.filter(({ sizeBytes }) => sizeBytes > 0);
      return splitsOf(files, parallelism, (file) => canBeCut(file, context));
    },
    openSplit: (split, context) =>
      openerOf === undefined
        ? openFileSplit(split, reading.decoderOf(split, context), reading, context)
        : openBulkSplit(split, openerOf(split), context.config, (problem) => warn(context, split.path, problem)),
  };
  return source;
}

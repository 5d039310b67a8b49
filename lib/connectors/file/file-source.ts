import { checkOptions } from '../../../actors/contracts/check-options.js';
import type { Source } from '../../../actors/contracts/source.js';
import { parseDuration, type Duration } from '../../../actors/contracts/units.js';
import { checkFormat, type ReadableFormat } from '../../formats/format.js';
import { absolutePath } from './paths.js';
import { readFiles } from './read-files.js';

export interface FileSourceOptions<T> {
  /**
   * A file or a folder, on a disk, S3 or HDFS. A folder stands for the files under it, less those whose names start with
   * `.` or `_`.
   */
  readonly path: string | URL;
  readonly format: ReadableFormat<T>;
  /** Looks for new files this often, and never ends; `true` means every second. Each file is read once. */
  readonly watch?: Duration | boolean;
  /** For text with no byte-order mark; UTF-8 by default. */
  readonly encoding?: string;
}

/**
 * Reads files, plain or gzipped, in parallel. Exactly once.
 *
 * @example
 * env.fromSource(fileSource({ path: 'logs', format: lines(), watch: '5s' }));
 */
export function fileSource<T>(options: FileSourceOptions<T>): Source<T> {
  checkOptions('fileSource', options, ['path', 'format', 'watch', 'encoding']);
  const { format, watch = false, encoding } = options;
  checkFormat('fileSource', format);
  return readFiles({
    root: absolutePath('fileSource', options.path),
    watchMs: watch === false ? undefined : parseDuration(watch === true ? '1s' : watch, 'The watch of fileSource', 1),
    encoding,
    binary: format.binary,
    ordered: format.ordered,
    decoderOf: () => format.createDecoder('lines'),
    openerOf: format.openFile && (() => format.openFile!),
  });
}

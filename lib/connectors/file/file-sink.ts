import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink } from '../../../actors/contracts/sink.js';
import { parseDuration, parseMemorySize, type Duration, type MemorySize } from '../../../actors/contracts/units.js';
import { checkFormat, type WritableFormat } from '../../formats/format.js';
import type { FileLayout, RollingPolicy } from './file-writer.js';
import { PartFileSink } from './part-file-sink.js';
import { absolutePath, percentEncoded } from './paths.js';

export interface FileSinkOptions<T> {
  /** The folder to write to, on a disk, S3 or HDFS. It is made if need be, and the files that it has are left alone. */
  readonly path: string | URL;
  readonly format: WritableFormat<T>;
  /** Keeps a file going across checkpoints until it meets one of these. By default each checkpoint ends it. */
  readonly rolling?: {
    /** 128 MB by default. */
    readonly size?: MemorySize;
    /** 1 minute by default. */
    readonly age?: Duration;
    /** No limit by default. */
    readonly inactivity?: Duration;
  };
  /** The subfolder for a record, such as `2024/05`. `timestamp` is its event time, if it has one. */
  readonly bucket?: (value: T, timestamp: number | undefined) => string | number;
  /** Ends each file's name, such as `.csv`. */
  readonly suffix?: string;
}

/**
 * Writes files into a folder, exactly once. A file is hidden, with a name that starts with a dot, until a checkpoint
 * or the end of input commits it.
 *
 * @example
 * counts.sinkTo(fileSink({ path: 'out', format: json(), bucket: (count) => count.page }));
 */
export function fileSink<T>(options: FileSinkOptions<T>): Sink<T> {
  checkOptions('fileSink', options, ['path', 'format', 'rolling', 'bucket', 'suffix']);
  const { format, rolling, bucket, suffix = '' } = options;
  checkFormat('fileSink', format);
  if (bucket !== undefined && typeof bucket !== 'function')
    throw new MillraceError('The bucket of fileSink must be a function.');
  if (/[/\\\0]/.test(suffix))
    throw new MillraceError(`The suffix of fileSink cannot be '${suffix}': it is part of a name.`);
  const layout: FileLayout<T> = {
    root: absolutePath('fileSink', options.path),
    suffix,
    rolling: rolling === undefined ? undefined : rollingPolicyOf(rolling),
    buckets: bucket && { keyOf: bucket, folderOf: bucketFolder },
  };
  return new PartFileSink(layout, format.loadFileEncoder ?? (() => format.createEncoder()));
}

function rollingPolicyOf(rolling: NonNullable<FileSinkOptions<never>['rolling']>): RollingPolicy {
  checkOptions('The rolling of fileSink', rolling, ['size', 'age', 'inactivity']);
  const { size = '128mb', age = '1min', inactivity } = rolling;
  return {
    sizeBytes: parseMemorySize(size, 'The rolling size of fileSink'),
    ageMs: parseDuration(age, 'The rolling age of fileSink'),
    inactivityMs: inactivity === undefined ? Infinity : parseDuration(inactivity, 'The rolling inactivity of fileSink'),
  };
}

/** Escapes whatever would lead out of the sink's folder, or hide the bucket from readers. */
function bucketFolder(key: unknown): string {
  if (typeof key !== 'string' && typeof key !== 'number') {
    throw new MillraceError(`The bucket function of fileSink must return a string or a number, not ${String(key)}.`);
  }
  const parts = String(key)
    .split('/')
    .filter((part) => part !== '');
  return parts.map((part) => part.replace(/^[._]|[\\%\p{Cc}]/gu, percentEncoded)).join('/');
}

import { basename, dirname } from 'node:path';
import type { Source, SourceContext } from '../../../actors/contracts/source.js';
import type { BulkOpener } from '../../formats/bulk-format.js';
import type { Collector, Decoder } from '../../formats/format.js';
import { notNull, RowKind, Types, type Row, type Value } from '../../sql/types/index.js';
import { readFiles } from '../file/read-files.js';
import type { ListedFile, ListingFilter } from '../file/file-system.js';
import type { ScanRequest } from '../table-connector.js';
import type { FileTable } from './filesystem-options.js';

export const FILE_METADATA = {
  'file.path': notNull(Types.STRING),
  'file.name': notNull(Types.STRING),
  'file.size': notNull(Types.BIGINT),
  'file.modification-time': notNull(Types.timestampLtz(3)),
};

function metadataOf({ path, sizeBytes, modifiedMs }: ListedFile): Record<string, Value> {
  return {
    'file.path': path,
    'file.name': basename(path),
    'file.size': sizeBytes,
    'file.modification-time': Math.floor(modifiedMs),
  } satisfies Record<keyof typeof FILE_METADATA, Value>;
}

export function scanFiles(files: FileTable, request: ScanRequest): Source<Row> {
  const { root, format, partitions, watchMs, encoding } = files;
  const { columns, metadata, limit } = request;
  const stored = new Map(files.storedColumns.map(({ name }, column) => [name, column]));
  const slots = [
    ...columns.map((name) => stored.get(name) ?? null),
    ...metadata.map((key) => (Object.hasOwn(FILE_METADATA, key) ? null : key)),
  ];
  const open = format.bulk?.reader(slots);
  const createDecoder = open === undefined ? format.reader(slots) : undefined;
  const filled = [...slots.keys()].filter((slot) => slots[slot] === null);
  const givenBy = (file: ListedFile): Value[] => {
    const partition = partitions.valuesOf(dirname(file.path))!;
    return [
      ...columns.map((name) => partition[partitions.keys.findIndex((key) => key.name === name)]),
      ...metadata.map((key) => metadataOf(file)[key]),
    ];
  };
  const warned = new Set<string>();
  const warn = ({ client }: SourceContext, path: string, problem: string): void => {
    if (!warned.has(problem)) client.log('warn', `${path}: ${problem}`);
    warned.add(problem);
  };
  const source = readFiles<Row>({
    root,
    watchMs,
    encoding,
    binary: format.binary,
    ordered: format.changelog !== 'insert-only',
    filterOf: (context) => filterOf(files, request, (path, problem) => warn(context, path, problem)),
    decoderOf(file, context) {
      const decoder = createDecoder!('lines', (problem) => warn(context, file.path, problem));
      return filled.length === 0 ? decoder : new FillingDecoder(decoder, filled, givenBy(file));
    },
    openerOf: open && ((file) => (filled.length === 0 ? open : fillingOpener(open, filled, givenBy(file)))),
  });
  return limit === undefined || format.changelog !== 'insert-only' ? source : limited(source, limit);
}

function filterOf(
  { partitions, pathPattern }: FileTable,
  { keepsPartition }: ScanRequest,
  warn: (path: string, problem: string) => void,
): ListingFilter {
  const keyCount = partitions.keys.length;
  return {
    keepsFolder(path) {
      const values = keyCount > 0 && keepsPartition !== undefined ? partitions.valuesOf(path) : undefined;
      return values === undefined || keepsPartition!([RowKind.INSERT, ...values]);
    },
    keepsFile(path) {
      if (pathPattern?.test(path) === false) return false;
      if (keyCount === 0 || partitions.textsOf(dirname(path)).length === keyCount) return true;
      warn(
        path,
        `Files outside the partitions' folders (${partitions.keys.map(({ name }) => `${name}=...`).join('/')}) are not read.`,
      );
      return false;
    },
  };
}

/** Puts the values that come from the file's path and metadata into each row. */
class FillingDecoder implements Decoder<Row>, Collector<Row> {
  readonly skipsBadRecords: boolean | undefined;
  readonly skip: Decoder<Row>['skip'];
  private out!: Collector<Row>;

  constructor(
    private readonly decoder: Decoder<Row>,
    private readonly slots: readonly number[],
    private readonly values: readonly Value[],
  ) {
    this.skipsBadRecords = decoder.skipsBadRecords;
    this.skip = decoder.skip?.bind(decoder);
  }

  get expectsHeader(): boolean | undefined {
    return this.decoder.expectsHeader;
  }

  decode(bytes: Buffer, start: number, end: number, out: Collector<Row>): number {
    this.out = out;
    return this.decoder.decode(bytes, start, end, this);
  }

  collect(row: Row): void {
    for (const slot of this.slots) row[slot + 1] = this.values[slot];
    this.out.collect(row);
  }
}

/** As `FillingDecoder`, for files of blocks. */
function fillingOpener(open: BulkOpener<Row>, slots: readonly number[], values: readonly Value[]): BulkOpener<Row> {
  const filling = (out: Collector<Row>): Collector<Row> => ({
    collect(row) {
      for (const slot of slots) row[slot + 1] = values[slot];
      out.collect(row);
    },
  });
  return async (...given) => {
    const file = await open(...given);
    return {
      fingerprint: file.fingerprint,
      read(...range) {
        const reader = file.read(...range);
        return { poll: (out, batchSize) => reader.poll(filling(out), batchSize), position: () => reader.position() };
      },
    };
  };
}

/** Ends each split once its subtask has emitted `limit` rows. */
function limited(source: Source<Row>, limit: number): Source<Row> {
  const counts = new WeakMap<SourceContext, number>();
  return {
    ...source,
    async openSplit(split, context) {
      const left = (): number => limit - (counts.get(context) ?? 0);
      if (left() <= 0) return { poll: () => 'end', position: () => split };
      const reader = await source.openSplit(split, context);
      return {
        ...reader,
        poll(out) {
          if (left() <= 0) return 'end';
          return reader.poll({
            batchSize: Math.min(out.batchSize, left()),
            advanceWatermark: (time) => out.advanceWatermark(time),
            collect(row) {
              counts.set(context, limit - left() + 1);
              out.collect(row);
            },
          });
        },
      };
    },
  };
}

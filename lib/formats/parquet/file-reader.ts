import type { CompressionCodec, RowGroup } from 'hyparquet';
import { RowKind, type Field, type Row, type Value } from '../../sql/types/index.js';
import type { Unpacker } from '../binary/codecs.js';
import { Fitter } from '../binary/fitter.js';
import type { BulkFile, BulkPosition, BulkReader, RandomAccessFile } from '../bulk-format.js';
import { BadRecord, type Collector } from '../format.js';
import { generate } from '../generate.js';
import type { Slot } from '../table-format.js';
import { ChunkReader, chunkStartOf } from './chunk-reader.js';
import { columnReaderOf, type ColumnReader } from './column-readers.js';
import { readFooter } from './footer.js';
import { loadPageUnpacker } from './page-codecs.js';
import { leafCountOf, leavesOf, shapeOf } from './shapes.js';

/** What a reader holds of a file, shared among its columns within these bounds. */
const ALL_WINDOWS_BYTES = 1 << 25;
const SMALLEST_WINDOW_BYTES = 1 << 16;
const LARGEST_WINDOW_BYTES = 1 << 21;

export interface ReadSettings {
  readonly utcTimeZone: boolean | undefined;
  /** The most rows that are decoded at once. */
  readonly batchSize: number;
}

/** With none, all the columns of the file are read. */
type Projection = { readonly columns: readonly Field[]; readonly slots: readonly Slot[] } | undefined;

type Emitter = (columns: readonly (readonly Value[])[], count: number, out: Collector<Row>) => void;

const startOf = ({ columns }: RowGroup): number => chunkStartOf(columns[0].meta_data!);

/** A row group belongs to the range that has its middle, as in Java. */
function middleOf(group: RowGroup): number {
  const size = group.columns.reduce((sum, chunk) => sum + Number(chunk.meta_data!.total_compressed_size), 0);
  return Math.max(0, startOf(group) + size / 2) || 0;
}

export async function openParquet(
  file: RandomAccessFile,
  projection: Projection,
  { utcTimeZone, batchSize }: ReadSettings,
  warn: (problem: string) => void,
): Promise<BulkFile<Row> & { readonly columns: readonly Field[] }> {
  const footer = await readFooter(file);
  const names = footer.columns.map(({ element }) => element.name);
  const columns =
    projection?.columns ??
    footer.columns.map((node, index) => ({ name: names[index], type: shapeOf(node, utcTimeZone).type }));
  const fitter = new Fitter(warn);
  fitter.checkOverlap(names, columns);
  const places = (projection?.slots ?? [...columns.keys()]).map((slot) =>
    typeof slot === 'number' ? { column: columns[slot], index: fitter.find(names, columns[slot]) } : undefined,
  );
  const stored = places.flatMap((place) => (place !== undefined && place.index >= 0 ? [place] : []));
  const plans = stored.map(({ column, index }) => {
    const shape = shapeOf(footer.columns[index], utcTimeZone);
    const firstChunk = footer.columns.slice(0, index).reduce((count, node) => count + leafCountOf(node), 0);
    return { shape, fit: fitter.fit(shape.type, column.type, column.name), leaves: leavesOf(shape), firstChunk };
  });
  const unpackers = new Map<CompressionCodec, Unpacker>();
  for (const { columns: chunks } of footer.rowGroups) {
    for (const { leaves, firstChunk } of plans) {
      for (const [index, { element, path }] of leaves.entries()) {
        const { codec, type } = chunks[firstChunk + index].meta_data!;
        if (type !== element.type) throw new BadRecord(`its footer is damaged: '${path.join('.')}' has two types.`);
        if (!unpackers.has(codec)) unpackers.set(codec, await loadPageUnpacker(codec));
      }
    }
  }
  const share = Math.floor(ALL_WINDOWS_BYTES / plans.reduce((count, { leaves }) => count + leaves.length, 0));
  const windowBytes = Math.max(SMALLEST_WINDOW_BYTES, Math.min(share, LARGEST_WINDOW_BYTES));
  const openGroup = ({ columns: chunks }: RowGroup): ColumnReader[] =>
    plans.map(({ shape, fit, leaves, firstChunk }) =>
      columnReaderOf(shape, fit, (leaf, convert) => {
        const chunk = chunks[firstChunk + leaves.indexOf(leaf)].meta_data!;
        return new ChunkReader(leaf, chunk, file, windowBytes, unpackers.get(chunk.codec)!, convert);
      }),
    );
  const emit = emitterOf(places.map((place) => stored.indexOf(place!)));
  return {
    columns,
    fingerprint: footer.checksum,
    read(start, end, from) {
      const groups = footer.rowGroups.filter((group) => middleOf(group) >= start && middleOf(group) < end);
      const first = from === undefined ? 0 : groups.findIndex((group) => startOf(group) === from.block);
      return new GroupReader(groups.slice(first), openGroup, emit, batchSize, from?.records ?? 0);
    },
  };
}

const emitters = new Map<string, Emitter>();

/** `cells` has the column of each place in a row, or -1 for NULL. Files of one table share the compiled code. */
function emitterOf(cells: readonly number[]): Emitter {
  const names = cells.filter((cell) => cell >= 0).map((cell) => `column${cell}`);
  const row = [RowKind.INSERT, ...cells.map((cell) => (cell < 0 ? 'null' : `column${cell}[at]`))];
  const code = `([${names}], count, out) => { for (let at = 0; at < count; at++) out.collect([${row}]); }`;
  return emitters.get(code) ?? emitters.set(code, generate<Emitter>(code)).get(code)!;
}

class GroupReader implements BulkReader<Row> {
  private columns: ColumnReader[] | undefined;
  private groupIndex = 0;
  private decodedRows = 0;

  /** The first `emittedRows` of the first group were emitted before a restore. */
  constructor(
    private readonly groups: readonly RowGroup[],
    private readonly openGroup: (group: RowGroup) => ColumnReader[],
    private readonly emit: Emitter,
    private readonly mostRows: number,
    private emittedRows: number,
  ) {}

  poll(out: Collector<Row>, batchSize: number): 'more' | 'end' | Promise<unknown> {
    const group = this.groups[this.groupIndex];
    if (group === undefined) return 'end';
    const left = Number(group.num_rows) - this.decodedRows;
    if (left === 0) return this.turnGroup();
    const columns = (this.columns ??= this.openGroup(group));
    const behind = this.emittedRows - this.decodedRows;
    let count = Math.min(left, behind > 0 ? behind : batchSize, this.mostRows);
    const loading: Promise<void>[] = [];
    for (const column of columns) {
      const answer = column.ready();
      if (typeof answer === 'number') count = Math.min(count, answer);
      else {
        // If a later column throws, nothing waits for this one.
        answer.catch(() => {});
        loading.push(answer);
      }
    }
    if (loading.length > 0) return Promise.all(loading);
    const values = columns.map((column) => column.take(count));
    this.decodedRows += count;
    if (behind > 0) return 'more';
    this.emit(values, count, out);
    this.emittedRows += count;
    return 'more';
  }

  position(): BulkPosition | undefined {
    const group = this.groups[this.groupIndex];
    return group && { block: startOf(group), records: this.emittedRows };
  }

  private turnGroup(): 'more' | 'end' {
    if (this.groupIndex === this.groups.length - 1) return 'end';
    this.groupIndex++;
    this.columns = undefined;
    this.decodedRows = this.emittedRows = 0;
    return 'more';
  }
}

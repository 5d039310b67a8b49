// Puts the values of a table's column together from the physical columns that hold it.
import { mapMaker, type MapType, type Value } from '../../sql/types/index.js';
import type { Fit } from '../binary/fitter.js';
import { countOf, type ChunkReader } from './chunk-reader.js';
import { leavesOf, type Leaf, type Shape } from './shapes.js';

export interface ColumnReader {
  /** How many rows can be taken now, which is at least one. Ask again after a promise. */
  ready(): number | Promise<void>;
  /** The values are at the start of an array that is reused. */
  take(count: number): readonly Value[];
}

export type ChunkOpener = (leaf: Leaf, convert: ((stored: never) => Value) | undefined) => ChunkReader;

export function columnReaderOf(shape: Shape, fit: Fit | undefined, open: ChunkOpener): ColumnReader {
  if (shape.kind !== 'leaf') return new NestedColumn(shape, fit, open);
  const { convert } = shape;
  return new FlatColumn(open(shape, convert && fit ? (stored) => fit(convert(stored)) : (convert ?? fit)), fit);
}

class FlatColumn implements ColumnReader {
  private readonly values: Value[] = [null];
  private at = 0;

  constructor(
    private readonly chunk: ChunkReader,
    private readonly fit: Fit | undefined,
  ) {}

  ready(): number | Promise<void> {
    if (this.at < this.chunk.count) return this.chunk.count - this.at;
    const loading = this.chunk.turnPage();
    if (loading !== undefined) return loading;
    this.at = 0;
    return this.chunk.count;
  }

  take(count: number): readonly Value[] {
    const { chunk, values, at } = this;
    const { definitions } = chunk;
    let present = chunk.presentCount === chunk.count ? count : countOf(definitions, at, at + count, 1);
    chunk.readValues(values, present);
    this.at += count;
    if (present === count) return values;
    // This refuses the NULL if the column is NOT NULL.
    this.fit?.(null);
    while (values.length < count) values.push(null);
    for (let index = count - 1; index >= present; index--) {
      values[index] = definitions[at + index] === 1 ? values[--present] : null;
    }
    return values;
  }
}

/** The entries of a physical column that are not yet in rows. A row may go on from one page to the next. */
class Entries {
  repetitions: number[] = [];
  definitions: number[] = [];
  values: Value[] = [];
  at = 0;
  valueAt = 0;
  startedRows = 0;

  constructor(readonly chunk: ChunkReader) {}

  ready(): number | Promise<void> {
    for (const { chunk } = this; ; this.addPage()) {
      const isLastOpen = chunk.leaf.repetition > 0 && chunk.entriesLeft > 0;
      const whole = this.startedRows - (isLastOpen ? 1 : 0);
      const answer = whole > 0 ? whole : chunk.turnPage();
      if (answer !== undefined) return answer;
    }
  }

  private addPage(): void {
    const { chunk, at } = this;
    const { count, leaf } = chunk;
    const values: Value[] = [];
    chunk.readValues(values, chunk.presentCount);
    this.values = this.values.slice(this.valueAt).concat(values);
    this.repetitions = this.repetitions.slice(at);
    this.definitions = this.definitions.slice(at);
    this.at = this.valueAt = 0;
    for (let entry = 0; entry < count; entry++) {
      const repetition = leaf.repetition === 0 ? 0 : chunk.repetitions[entry];
      this.repetitions.push(repetition);
      this.definitions.push(leaf.definition === 0 ? 0 : chunk.definitions[entry]);
      if (repetition === 0) this.startedRows++;
    }
  }
}

class NestedColumn implements ColumnReader {
  private readonly entries = new Map<Leaf, Entries>();
  private readonly values: Value[] = [null];
  private readonly read: () => Value;

  constructor(shape: Shape, fit: Fit | undefined, open: ChunkOpener) {
    for (const leaf of leavesOf(shape)) this.entries.set(leaf, new Entries(open(leaf, leaf.convert)));
    const read = this.assemblerOf(shape);
    this.read = fit === undefined ? read : () => fit(read());
  }

  ready(): number | Promise<void> {
    let count = Infinity;
    for (const entries of this.entries.values()) {
      const answer = entries.ready();
      if (typeof answer !== 'number') return answer;
      count = Math.min(count, answer);
    }
    return count;
  }

  take(count: number): readonly Value[] {
    for (let index = 0; index < count; index++) this.values[index] = this.read();
    for (const entries of this.entries.values()) {
      entries.startedRows -= count;
      const isAligned = entries.at <= entries.repetitions.length && (entries.repetitions[entries.at] ?? 0) === 0;
      if (!isAligned) throw entries.chunk.damaged('its levels do not agree with those of its neighbours');
    }
    return this.values;
  }

  private assemblerOf(shape: Shape): () => Value {
    const { definition, repetition } = shape;
    const all = leavesOf(shape).map((leaf) => this.entries.get(leaf)!);
    const [first] = all;
    if (shape.kind === 'leaf') {
      return () => (first.definitions[first.at++] === definition ? first.values[first.valueAt++] : null);
    }
    /** What is NULL or empty has one entry in each of its columns. */
    const passing = (value: Value): Value => {
      for (const entries of all) entries.at++;
      return value;
    };
    if (shape.kind === 'row') {
      const fields = shape.fields.map((field) => this.assemblerOf(field));
      return () => (first?.definitions[first.at] < definition ? passing(null) : fields.map((read) => read()));
    }
    const readItem = this.assemblerOf(shape.item);
    const makeMap = shape.kind === 'map' ? mapMaker((shape.type as MapType).key) : undefined;
    return () => {
      const level = first.definitions[first.at];
      if (level <= definition) return passing(level < definition ? null : []);
      const items: Value[] = [];
      do {
        if (makeMap === undefined) items.push(readItem());
        else items.push(...(readItem() as Value[]));
      } while (first.repetitions[first.at] === repetition);
      return makeMap === undefined ? items : makeMap(items);
    };
  }
}

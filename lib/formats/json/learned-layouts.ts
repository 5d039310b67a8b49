import { generate } from '../generate.js';
import type { JsonCursor } from './json-cursor.js';

/** The usual look of a record: fixed text, a value, fixed text, and so on. */
export interface Layout {
  /** The text before each value, and last the text that ends the object. */
  readonly pieces: readonly Uint8Array[];
  /** Code for each value. It reads from `at`, leaves that after the value, and may `return undefined`. */
  readonly reads: readonly string[];
  /** An expression for the record. */
  readonly result: string;
  readonly constants?: Readonly<Record<string, unknown>>;
}

type LayoutReader<T> = (cursor: JsonCursor, view: DataView, start: number, end: number) => T | undefined;

const MOST_LAYOUTS = 4;
/** Short inputs are not worth generating code for. */
const FIRST_LESSON = 8;
const MISSES_BEFORE_REST = 32;
const REST_RECORDS = 1024;

/** Reads the records that look like earlier ones with code generated for their layout. */
export class LearnedLayouts<T> {
  private readonly readers: LayoutReader<T>[] = [];
  private readonly signatures = new Set<string>();
  private misses = 0;
  private nextLesson = FIRST_LESSON;
  private missesInARow = 0;
  private resting = 0;

  /** Reads the object at the cursor. If it has no known layout, the cursor stays and the result is `undefined`. */
  read(cursor: JsonCursor): T | undefined {
    if (this.resting > 0) return void this.resting--;
    const { readers } = this;
    const { view, at: start, end } = cursor;
    for (let index = 0; index < readers.length; index++) {
      const reader = readers[index];
      const record = reader(cursor, view, start, end);
      if (record === undefined) continue;
      if (index > 0) {
        readers[index] = readers[index - 1];
        readers[index - 1] = reader;
      }
      this.missesInARow = 0;
      return record;
    }
    cursor.at = start;
    if (readers.length > 0 && ++this.missesInARow % MISSES_BEFORE_REST === 0) this.resting = REST_RECORDS;
    return undefined;
  }

  /** Counts a record that went the slow way. Lessons grow rarer, so input with no usual layout costs little. */
  wantsLesson(): boolean {
    if (++this.misses < this.nextLesson) return false;
    this.nextLesson = Math.ceil(this.misses * 1.5);
    return true;
  }

  learn(layout: Layout | undefined): void {
    if (layout === undefined) return;
    const code = codeOf(layout);
    if (this.signatures.has(code) && this.signatures.size <= MOST_LAYOUTS) return;
    this.signatures.add(code);
    this.readers.unshift(generate(code, layout.constants));
    this.readers.length = Math.min(this.readers.length, MOST_LAYOUTS);
    this.resting = 0;
  }
}

function codeOf({ pieces, reads, result }: Layout): string {
  const steps = pieces.map(
    (piece, index) => `
      if (${mismatchOf(piece)}) return undefined;
      at += ${piece.length};
      ${reads[index] ?? 'cursor.at = at;'}`,
  );
  return `(cursor, view, at, end) => { const bytes = cursor.bytes; ${steps.join('')} return ${result}; }`;
}

/** Compares four bytes at a time; the last four may overlap those before. */
function mismatchOf(piece: Uint8Array): string {
  const tests = [`at + ${piece.length} >= end`];
  const view = new DataView(piece.buffer, piece.byteOffset, piece.length);
  if (piece.length < 4) piece.forEach((byte, index) => tests.push(`bytes[at + ${index}] !== ${byte}`));
  for (let next = 0; piece.length >= 4 && next < piece.length; next += 4) {
    const index = Math.min(next, piece.length - 4);
    tests.push(`view.getInt32(at + ${index}, true) !== ${view.getInt32(index, true)}`);
  }
  return tests.join(' || ');
}

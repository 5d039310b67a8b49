import { messageOf } from '../../../actors/contracts/errors.js';
import { utf8Text } from '../byte-text.js';
import type { ByteWriter } from '../byte-writer.js';
import { BadRecord, excerpt, LINE_FEED, recordEnd, type Decoder, type Format, type Framing } from '../format.js';
import { propertyName } from '../generate.js';
import { BadJson, CLOSE_OBJECT, COLON, COMMA, JsonCursor, OPEN_ARRAY, OPEN_OBJECT } from './json-cursor.js';
import { jsonText } from './json-text.js';
import { LearnedLayouts, type Layout } from './learned-layouts.js';

const MOST_LAYOUT_VALUES = 128;
const DEEPEST_LAYOUT = 8;

/**
 * One JSON value a line, read as `JSON.parse` reads it. Blank lines are passed over. `T` is taken on trust.
 *
 * @example
 * env.fromSource(fileSource({ path: 'clicks', format: json<Click>() }));
 */
export function json<T = unknown>(): Format<T> {
  const layouts = new LearnedLayouts<T>();
  return {
    name: 'json',
    createDecoder: (framing) => jsonDecoder(layouts, framing),
    createEncoder: () => ({ encode: writeJson }),
  };
}

function jsonDecoder<T>(layouts: LearnedLayouts<T>, framing: Framing): Decoder<T> {
  const cursor = new JsonCursor();
  return {
    decode(bytes, start, end, out) {
      cursor.begin(bytes, start, end, framing);
      const known = layouts.read(cursor);
      if (known !== undefined) {
        const next = cursor.finish();
        out.collect(known);
        return next;
      }
      if (cursor.peek() === LINE_FEED) return cursor.at + 1;
      const last = recordEnd(bytes, start, end, framing);
      const value = parse(utf8Text(bytes, start, last), cursor) as T;
      if (layouts.wantsLesson()) layouts.learn(layoutOf(cursor, start));
      out.collect(value);
      return last + 1;
    },
  };
}

function parse(text: string, cursor: JsonCursor): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The cursor's errors say more, and are the same whichever way a record is read.
    cursor.skip();
    cursor.finish();
    throw new BadRecord(`${excerpt(text)} is not valid JSON: ${messageOf(error)}`);
  }
}

/** The layout of a valid record, if it is an object that holds only scalars and such objects. */
function layoutOf(cursor: JsonCursor, start: number): Layout | undefined {
  const pieces: Uint8Array[] = [];
  const reads: string[] = [];
  let pieceStart = start;
  const expressionOf = (depth: number): string => {
    const byte = cursor.peek();
    if (byte === OPEN_ARRAY || depth > DEEPEST_LAYOUT || reads.length > MOST_LAYOUT_VALUES) throw new BadJson('');
    if (byte === OPEN_OBJECT) {
      const fields: string[] = [];
      for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
        fields.push(`${propertyName(cursor.key())}: ${expressionOf(depth + 1)}`);
      }
      return `{ ${fields.join(', ')} }`;
    }
    const name = `value${reads.length}`;
    pieces.push(cursor.bytes.subarray(pieceStart, cursor.at));
    reads.push(`cursor.at = at; cursor.peek(); const ${name} = cursor.scalar();
      if (${name} === undefined) return undefined; at = cursor.at;`);
    cursor.skip();
    pieceStart = cursor.at;
    return name;
  };
  if (cursor.peek() !== OPEN_OBJECT) return undefined;
  try {
    const result = expressionOf(0);
    return { pieces: [...pieces, cursor.bytes.subarray(pieceStart, cursor.at)], reads, result };
  } catch (error) {
    if (error instanceof BadJson) return undefined;
    throw error;
  }
}

function writeJson(value: unknown, out: ByteWriter): void {
  const start = out.length;
  if (writeFlatObject(value, out)) return;
  out.length = start;
  out.text(jsonText(value));
}

/** Several times quicker than `JSON.stringify`. Gives up on anything but a plain object of scalars. */
function writeFlatObject(value: unknown, out: ByteWriter): boolean {
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return false;
  let separator = OPEN_OBJECT;
  for (const name in value) {
    const field = (value as Record<string, unknown>)[name];
    out.byte(separator);
    out.jsonString(name);
    out.byte(COLON);
    if (typeof field === 'string') out.jsonString(field);
    else if (typeof field === 'number' && Number.isFinite(field)) out.number(field);
    else if (typeof field === 'boolean' || field === null) out.text(String(field));
    else return false;
    separator = COMMA;
  }
  out.byte(CLOSE_OBJECT);
  return separator === COMMA;
}

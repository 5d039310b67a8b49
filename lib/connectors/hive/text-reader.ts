import { utf8Text } from '../../formats/byte-text.js';
import { CARRIAGE_RETURN, excerpt, LINE_FEED } from '../../formats/format.js';
import type { RowDecoderFactory, Slot } from '../../formats/table-format.js';
import { missingValue, textParserOf, type TextParser } from '../../formats/text-parsers.js';
import * as sql from '../../sql/types/index.js';
import type { DataType, Field, Row, Value } from '../../sql/types/index.js';
import type { TextLayout } from './text-layout.js';

/** It is given `undefined` for a value that the line is too short to have. */
type ValueReader = (text: string | undefined) => Value;

const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
]);

/** As in Hive, a value that is missing or not of its type is NULL, and any after the last column are ignored. */
export function textReader(layout: TextLayout, columns: readonly Field[], slots: readonly Slot[]): RowDecoderFactory {
  const splitLine = splitterOf(layout, 0, layout.lastTakesRest ? columns.length : Infinity);
  return (_framing, warn) => {
    const cells = slots.map((slot): ((texts: readonly string[]) => Value) => {
      if (typeof slot !== 'number') return () => null;
      const { name, type } = columns[slot];
      let hasWarned = false;
      const read = valueReaderOf(layout, type, 1, (text, wanted) => {
        if (!hasWarned) warn(`column '${name}' holds ${excerpt(text)}, which is not a valid ${wanted}, so it is NULL.`);
        hasWarned = true;
      });
      return (texts) => {
        const value = read(texts[slot]);
        if (value === null && !type.nullable) throw missingValue(name);
        return value;
      };
    });
    let headersLeft = layout.headerLines;
    return {
      get expectsHeader() {
        return headersLeft > 0;
      },
      decode(bytes, start, _end, out) {
        const last = bytes.indexOf(LINE_FEED, start);
        if (headersLeft > 0) headersLeft--;
        else {
          const texts = splitLine(
            utf8Text(bytes, start, last > start && bytes[last - 1] === CARRIAGE_RETURN ? last - 1 : last),
          );
          const row: Row = [sql.RowKind.INSERT];
          for (const cell of cells) row.push(cell(texts));
          out.collect(row);
        }
        return last + 1;
      },
    };
  };
}

/** Gives at most `most` parts, whose escapes are still in them. */
function splitterOf(layout: TextLayout, depth: number, most = Infinity): (text: string) => string[] {
  const [separator, { escape }] = [layout.separatorAt(depth), layout];
  if (escape === undefined && most === Infinity) return (text) => text.split(separator);
  return (text) => {
    const parts: string[] = [];
    let start = 0;
    for (let at = 0; at < text.length && parts.length < most - 1; at++) {
      if (text[at] === escape) at++;
      else if (text[at] === separator) {
        parts.push(text.slice(start, at));
        start = at + 1;
      }
    }
    return [...parts, text.slice(start)];
  };
}

function valueReaderOf(
  layout: TextLayout,
  type: DataType,
  depth: number,
  onInvalid: (text: string, wanted: string) => void,
): ValueReader {
  const inner = (part: DataType, levels = 1): ValueReader => valueReaderOf(layout, part, depth + levels, onInvalid);
  const present =
    (read: (text: string) => Value): ValueReader =>
    (text) =>
      text === undefined || text === layout.nullText ? null : read(text);
  if (type.kind === 'ARRAY') {
    const [split, read] = [splitterOf(layout, depth), inner(type.element)];
    return present((text) => (text === '' ? [] : split(text).map((item) => read(item))));
  }
  if (type.kind === 'ROW') {
    const split = splitterOf(layout, depth, layout.lastTakesRest ? type.fields.length : Infinity);
    const readers = type.fields.map((field) => inner(field.type));
    return present((text) => {
      const parts = split(text);
      return readers.map((read, index) => read(parts[index]));
    });
  }
  if (type.kind === 'MAP') {
    const [split, splitEntry] = [splitterOf(layout, depth), splitterOf(layout, depth + 1, 2)];
    const [readKey, readValue, makeMap] = [inner(type.key, 2), inner(type.value, 2), sql.mapMaker(type.key)];
    const entryOf = ([key, value]: string[]): Value[] => [readKey(key), readValue(value)];
    // In Hive the first of two equal keys wins, and a NULL key is dropped.
    return present((text) => {
      const entries = text === '' ? [] : split(text).map((entry) => entryOf(splitEntry(entry)));
      return makeMap(
        entries
          .filter(([key]) => key !== null)
          .reverse()
          .flat(),
      );
    });
  }
  const parse = scalarParserOf(type);
  return present((text) => {
    const value = parse(unescaped(text, layout));
    if (value === undefined && text !== '') onInvalid(text, sql.typeName(type));
    return value ?? null;
  });
}

function scalarParserOf(type: DataType): TextParser {
  if (type.kind === 'BOOLEAN') return (text) => BOOLEANS.get(text.toLowerCase());
  const parse = textParserOf(type, sql.timeZoneOf('UTC'))!;
  if (sql.isBinary(type)) return (text) => parse(text) ?? new TextEncoder().encode(text);
  // Hive drops the fraction of an integer.
  return sql.isInteger(type) ? (text) => parse(text) ?? parse(text.replace(/(?<=\d)\.\d*$/, '')) : parse;
}

function unescaped(text: string, { escape, escapesLineBreaks }: TextLayout): string {
  if (escape === undefined || !text.includes(escape)) return text;
  let plain = '';
  for (let at = 0; at < text.length; at++) {
    if (text[at] !== escape || at === text.length - 1) plain += text[at];
    else {
      const next = text[++at];
      plain += escapesLineBreaks && next === 'n' ? '\n' : escapesLineBreaks && next === 'r' ? '\r' : next;
    }
  }
  return plain;
}

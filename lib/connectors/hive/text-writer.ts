import { MillraceError } from '../../../actors/contracts/errors.js';
import { excerpt, type Encoder } from '../../formats/format.js';
import * as sql from '../../sql/types/index.js';
import type { DataType, Field, Row, Timestamp, Value } from '../../sql/types/index.js';
import { javaPrinterOf } from '../java-text.js';
import type { TextLayout } from './text-layout.js';

type Printer = (value: Value) => string;

/** A value that would be read back as another is an error, where Hive would write it. */
export function textEncoder(layout: TextLayout, columns: readonly Field[], indexes: readonly number[]): Encoder<Row> {
  const printers = columns.map(({ name, type }) => printerOf(layout, type, 1, name));
  const separator = layout.separatorAt(0);
  return {
    encode: (row, out) => out.text(printers.map((print, column) => print(row[indexes[column]])).join(separator)),
  };
}

function printerOf(layout: TextLayout, type: DataType, depth: number, column: string): Printer {
  const refuse = (problem: string): never => {
    throw new MillraceError(`Cannot write a row as Hive's text: column '${column}' holds ${problem}. Use Parquet.`);
  };
  const inner = (part: DataType, levels = 1): Printer => printerOf(layout, part, depth + levels, column);
  const present =
    <T>(print: (value: T) => string): Printer =>
    (value) => {
      if (value === null) return layout.nullText;
      const text = print(value as T);
      return text === layout.nullText ? refuse(`a value whose text, ${excerpt(text)}, stands for NULL`) : text;
    };
  if (type.kind === 'ARRAY') {
    const [print, separator] = [inner(type.element), layout.separatorAt(depth)];
    return present((items: Value[]) => {
      const text = items.map(print).join(separator);
      return text === '' && items.length > 0 ? refuse('an array of one empty value, which would look empty') : text;
    });
  }
  if (type.kind === 'ROW') {
    const [printers, separator] = [type.fields.map((field) => inner(field.type)), layout.separatorAt(depth)];
    return present((fields: Value[]) => printers.map((print, index) => print(fields[index])).join(separator));
  }
  if (type.kind === 'MAP') {
    const [printKey, printValue] = [inner(type.key, 2), inner(type.value, 2)];
    const [between, within] = [layout.separatorAt(depth), layout.separatorAt(depth + 1)];
    return present((map: Value[]) => {
      const entries: string[] = [];
      for (let at = 0; at < map.length; at += 2) {
        entries.push(printKey(map[at] ?? refuse('a map with a NULL key')) + within + printValue(map[at + 1]));
      }
      return entries.join(between);
    });
  }
  const { escape, escapesLineBreaks } = layout;
  const print = scalarPrinterOf(type);
  const characters = [...layout.separators.slice(0, depth), '\n', '\r', ...(escape ?? '')];
  const codes = characters.map((character) => `\\x${Buffer.from(character).toString('hex')}`);
  const special = new RegExp(`[${codes.join('')}]`, 'g');
  return present((value: Value) =>
    print(value).replace(special, (character, _at, text: string) => {
      const isBreak = character === '\n' || character === '\r';
      if (escape === undefined || (isBreak && !escapesLineBreaks)) {
        refuse(`${excerpt(text)}, whose ${isBreak ? 'line break' : 'separator'} the table has no escape for`);
      }
      return escape + (!isBreak ? character : character === '\n' ? 'n' : 'r');
    }),
  );
}

function scalarPrinterOf(type: DataType): Printer {
  if (sql.isBinary(type)) return (value) => sql.bufferOf(value as Uint8Array).toString('base64');
  return sql.isTimestamp(type) ? (value) => sql.formatTimestamp(value as Timestamp) : javaPrinterOf(type);
}

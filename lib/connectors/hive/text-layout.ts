import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Properties } from './metastore-objects.js';

/** How Hive's LazySimpleSerDe lays a row out. */
export interface TextLayout {
  /** Between columns, and then between the parts of values, for each depth. A map takes two. */
  separatorAt(depth: number): string;
  readonly separators: readonly string[];
  readonly nullText: string;
  readonly escape: string | undefined;
  /** `\n` and `\r`, after the escape, stand for line breaks. */
  readonly escapesLineBreaks: boolean;
  readonly lastTakesRest: boolean;
  readonly headerLines: number;
}

const DEEPER_SEPARATORS = ['\x04', '\x05', '\x06', '\x07', '\x08'];

export function textLayoutOf(properties: Properties): TextLayout {
  /** Hive takes a number for a byte, and of other text only the first character. */
  const characterOf = (keys: readonly string[], fallback: string): string => {
    const key = keys.find((candidate) => properties[candidate]);
    if (key === undefined) return fallback;
    const code = /^-?\d{1,3}$/.test(properties[key]) ? Number(properties[key]) : properties[key].charCodeAt(0);
    if (code >= 0 && code < 128 && code !== 10 && code !== 13) return String.fromCharCode(code);
    const shown = JSON.stringify(properties[key]);
    throw new MillraceError(`The property '${key}' is ${shown}. Only ASCII, and no line break, is supported.`);
  };
  const separators = [
    characterOf(['field.delim', 'serialization.format'], '\x01'),
    characterOf(['collection.delim', 'colelction.delim'], '\x02'),
    characterOf(['mapkey.delim'], '\x03'),
    ...DEEPER_SEPARATORS,
  ];
  const isTrue = (key: string): boolean => properties[key]?.toLowerCase() === 'true';
  const headerLines = properties['skip.header.line.count'] ?? '0';
  if (!/^\d+$/.test(headerLines)) throw new MillraceError("The property 'skip.header.line.count' is not a number.");
  return {
    separators,
    separatorAt(depth) {
      if (depth < separators.length) return separators[depth];
      throw new MillraceError(
        `A column is nested too deep for Hive's text, which has ${separators.length} separators.`,
      );
    },
    nullText: properties['serialization.null.format'] ?? '\\N',
    escape: properties['escape.delim'] === undefined ? undefined : characterOf(['escape.delim'], '\\'),
    escapesLineBreaks: isTrue('serialization.escape.crlf'),
    lastTakesRest: isTrue('serialization.last.column.takes.rest'),
    headerLines: Number(headerLines),
  };
}

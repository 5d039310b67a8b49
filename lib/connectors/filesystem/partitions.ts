import { relative, sep } from 'node:path';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { excerpt } from '../../formats/format.js';
import { textParserOf } from '../../formats/text-parsers.js';
import { isBinary, timeZoneOf, typeName, type Field, type Row, type Value } from '../../sql/types/index.js';
import { percentEncoded } from '../file/paths.js';
import { javaPrinterOf } from '../java-text.js';
import type { ConnectorTable } from '../table-connector.js';

const escape = (text: string): string => text.replace(/["#%'*/:=?\\{}[\]^\p{Cc}]/gu, percentEncoded);
export const unescapeFolder = (text: string): string =>
  text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());

interface PartitionKey extends Field {
  /** Its place in a row of all the columns. */
  readonly index: number;
  parse(text: string): Value | undefined;
  print(value: Value): string;
}

/** Maps the values of a table's partition keys to folders such as `day=2024-05-01/hour=7`, and back. */
export class Partitions {
  readonly keys: readonly PartitionKey[];

  /** `defaultName` stands for NULL and the empty string. */
  constructor(
    { columns, partitionKeys, timeZone }: ConnectorTable,
    readonly root: string,
    private readonly defaultName: string,
  ) {
    this.keys = partitionKeys.map((name) => {
      const column = columns.findIndex((candidate) => candidate.name === name);
      if (column < 0) throw new MillraceError(`The partition key '${name}' is not a physical column.`);
      const { type } = columns[column];
      const parse = isBinary(type) ? undefined : textParserOf(type, timeZoneOf(timeZone));
      if (parse === undefined) throw new MillraceError(`The partition key '${name}' cannot be ${typeName(type)}.`);
      // Readers would pass over its folders.
      if (/^[._]/.test(name)) throw new MillraceError(`The partition key '${name}' cannot start with '${name[0]}'.`);
      return { name, type, index: column + 1, parse, print: javaPrinterOf(type) };
    });
  }

  /** Gives the folder of each row. Rows tend to come in runs of one partition. */
  folderFinder(): (row: Row) => string {
    const { keys } = this;
    let values: Value[] | undefined;
    let folder = '';
    return (row) => {
      let same = 0;
      while (values !== undefined && same < keys.length && row[keys[same].index] === values[same]) same++;
      if (same < keys.length) folder = this.folderOf((values = keys.map(({ index }) => row[index])));
      return folder;
    };
  }

  /** The folder that a PARTITION clause names, if it gives every key. */
  staticFolder(partition: Readonly<Record<string, string>>): string | undefined {
    if (!this.keys.every(({ name }) => Object.hasOwn(partition, name))) return undefined;
    return this.folderOf(this.keys.map(({ name, parse }) => parse(partition[name]) ?? null));
  }

  /** The text of each key that a path under the root gives, as far as it names the keys in order. */
  textsOf(path: string): string[] {
    const texts: string[] = [];
    for (const part of relative(this.root, path).split(sep).slice(0, this.keys.length)) {
      const equals = part.indexOf('=');
      if (equals < 0 || unescapeFolder(part.slice(0, equals)) !== this.keys[texts.length].name) break;
      texts.push(unescapeFolder(part.slice(equals + 1)));
    }
    return texts;
  }

  /** `undefined` for a folder that is not within a whole partition. */
  valuesOf(folder: string): Value[] | undefined {
    const texts = this.textsOf(folder);
    if (texts.length < this.keys.length) return undefined;
    return this.keys.map(({ name, type, parse }, key) => {
      const value = texts[key] === this.defaultName ? null : parse(texts[key]);
      if (value !== undefined) return value;
      throw new MillraceError(
        `Cannot read ${folder}: ${excerpt(texts[key])} is not a valid ${typeName(type)}, for column '${name}'.`,
      );
    });
  }

  private folderOf(values: readonly Value[]): string {
    const parts = this.keys.map(({ name, print }, key) => {
      const text = values[key] === null || values[key] === '' ? this.defaultName : print(values[key]);
      return `${escape(name)}=${escape(text)}`;
    });
    return parts.join('/');
  }
}

import { isTimestamp, type DataType } from '../../sql/types/index.js';
import { utf8Text } from '../byte-text.js';
import { BadRecord, excerpt } from '../format.js';
import { generate } from '../generate.js';
import { badValue, missingValue } from '../text-parsers.js';
import { CLOSE_OBJECT, NULL, OPEN_OBJECT, startsNumber, type JsonCursor } from './json-cursor.js';
import { isNullAt, leafReaderOf, skipValue } from './json-leaves.js';
import { LearnedLayouts, type Layout } from './learned-layouts.js';

/** Gives `undefined`, with the cursor anywhere, for a value that is not of its type. */
export type JsonReader<T = unknown> = (cursor: JsonCursor) => T | undefined;

export interface JsonMember {
  readonly key: string;
  /** Names it in errors. */
  readonly label: string;
  readonly type: DataType;
  readonly read: JsonReader;
  readonly refusesNull?: boolean;
  /** It is given as NULL. */
  readonly isUnread?: boolean;
}

export interface ObjectReading {
  /** A value of the wrong type is NULL. */
  readonly ignoreErrors: boolean;
  readonly failOnMissing?: boolean;
  /** A member that is absent is `undefined` in place of NULL. */
  readonly marksMissing?: boolean;
  /** Code for the items of the array that is returned, given code for the members' values. */
  readonly arrange?: (values: readonly string[]) => readonly string[];
}

const MOST_LAYOUT_VALUES = 256;
const DEEPEST_SKIPPER = 4;

/** Reads a value, or says what is wrong with it. */
export function readChecked(cursor: JsonCursor, member: Omit<JsonMember, 'key'>, ignoreErrors: boolean): unknown {
  const start = cursor.at;
  const value = member.read(cursor);
  if (value !== undefined) return value;
  cursor.at = start;
  cursor.skip();
  if (ignoreErrors) return null;
  const isEpoch = isTimestamp(member.type) && startsNumber(cursor.bytes[start]);
  const hint = isEpoch ? ' For a count since 1970, read a BIGINT and compute the time with TO_TIMESTAMP_LTZ.' : '';
  throw badValue(member.label, excerpt(utf8Text(cursor.bytes, start, cursor.at)).slice(1, -1), member.type, hint);
}

/** Reads chosen members of objects into arrays. Other members are passed over. */
export class JsonObjectReader<T extends unknown[] = unknown[]> {
  /** Told once of a key that differs from a missing member's only in letter case. */
  onOtherCase: ((key: string, member: string) => void) | undefined;
  private readonly layouts = new LearnedLayouts<T>();
  private readonly indexes: Map<string, number>;
  private readonly assemble: (values: unknown[]) => T;

  constructor(
    private readonly members: readonly JsonMember[],
    private readonly reading: ObjectReading,
    /** Among objects that are only passed over. */
    private readonly depth = 0,
  ) {
    this.indexes = new Map(members.flatMap(({ key, isUnread }, index) => (isUnread ? [] : [[key, index]])));
    this.assemble = generate(`(values) => ${this.resultOf(members.map((_, index) => `values[${index}]`))}`);
  }

  read(cursor: JsonCursor): T | undefined {
    return this.layouts.read(cursor) ?? this.readAnyOrder(cursor);
  }

  private readAnyOrder(cursor: JsonCursor): T | undefined {
    const { members, reading } = this;
    const start = cursor.at;
    if (cursor.bytes[start] !== OPEN_OBJECT) return undefined;
    const values = new Array<unknown>(members.length).fill(undefined);
    let otherKeys: string[] | undefined;
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
      const key = cursor.key();
      const index = this.indexes.get(key);
      if (index !== undefined) values[index] = readChecked(cursor, members[index], reading.ignoreErrors);
      else {
        cursor.skip();
        if (this.onOtherCase !== undefined) (otherKeys ??= []).push(key);
      }
    }
    for (let index = 0; index < members.length; index++) {
      if (members[index].isUnread) values[index] = null;
      else if (values[index] === undefined) values[index] = this.missing(members[index], otherKeys);
      if (values[index] === null && members[index].refusesNull) throw missingValue(members[index].label);
    }
    if (this.layouts.wantsLesson()) this.layouts.learn(this.layoutOf(cursor, start));
    return this.assemble(values);
  }

  private missing({ key, label }: JsonMember, otherKeys: readonly string[] | undefined): null | undefined {
    if (this.reading.failOnMissing) throw new BadRecord(`the field '${label}' is missing.`);
    const other = otherKeys?.find((other) => other.length === key.length && other.toLowerCase() === key.toLowerCase());
    if (other !== undefined) {
      this.onOtherCase?.(other, key);
      this.onOtherCase = undefined;
    }
    return this.reading.marksMissing ? undefined : null;
  }

  /** Goes over the object again, and ends where it ends. */
  private layoutOf(cursor: JsonCursor, start: number): Layout | undefined {
    const pieces: Uint8Array[] = [];
    const reads: string[] = [];
    const constants: Record<string, unknown> = { isNullAt };
    const values = this.members.map((): string => (this.reading.marksMissing ? 'undefined' : 'null'));
    let pieceStart = (cursor.at = start);
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
      const index = this.indexes.get(cursor.key());
      pieces.push(cursor.bytes.subarray(pieceStart, cursor.at));
      if (index === undefined) {
        const skip = `skip${reads.length}`;
        const mayBeObject = cursor.bytes[cursor.at] === OPEN_OBJECT || cursor.bytes[cursor.at] === NULL;
        constants[skip] = mayBeObject && this.depth < DEEPEST_SKIPPER ? objectSkipper(this.depth + 1) : skipValue;
        reads.push(`at = ${skip}(cursor, at);`);
      } else {
        constants[`read${index}`] = this.members[index].read;
        constants[`leaf${index}`] = leafReaderOf(this.members[index].type);
        reads.push(
          this.codeToRead(index, (values[index] = `value${reads.length}`), constants[`leaf${index}`] !== undefined),
        );
      }
      cursor.skip();
      pieceStart = cursor.at;
    }
    pieces.push(cursor.bytes.subarray(pieceStart, cursor.at));
    return reads.length > MOST_LAYOUT_VALUES ? undefined : { pieces, reads, constants, result: this.resultOf(values) };
  }

  private codeToRead(index: number, value: string, hasLeaf: boolean): string {
    const isBad = this.members[index].refusesNull ? `${value} == null` : `${value} === undefined`;
    return `let ${value} = ${hasLeaf ? `leaf${index}(cursor, at)` : 'undefined'};
      if (${value} === undefined) {
        if (isNullAt(cursor, at)) { ${value} = null; cursor.at = at + 4; }
        else { cursor.at = at; cursor.peek(); ${value} = read${index}(cursor); }
        if (${isBad}) return undefined;
      }
      at = cursor.at;`;
  }

  private resultOf(values: readonly string[]): string {
    return `[${(this.reading.arrange?.(values) ?? values).join(', ')}]`;
  }
}

/** As `skipValue`, but it learns the layouts of the objects that it meets. */
function objectSkipper(depth: number): typeof skipValue {
  let reader: JsonObjectReader | undefined;
  return (cursor, at) => {
    if (cursor.bytes[at] !== OPEN_OBJECT) return skipValue(cursor, at);
    cursor.at = at;
    (reader ??= new JsonObjectReader([], { ignoreErrors: false }, depth)).read(cursor);
    return cursor.at;
  };
}

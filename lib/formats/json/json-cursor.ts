import { asciiText, PlainNumber, TextWindow, utf8Text } from '../byte-text.js';
import { BadRecord, CARRIAGE_RETURN, excerpt, LINE_FEED, type Framing } from '../format.js';

export const QUOTE = 34;
export const COMMA = 44;
export const COLON = 58;
export const OPEN_ARRAY = 91;
export const CLOSE_ARRAY = 93;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;
/** The first byte of `null`. */
export const NULL = 110;
const BACKSLASH = 92;

export const MAX_JSON_DEPTH = 1000;

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const ESCAPE = /^(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/;

/** The record is not JSON at all, as opposed to holding a value of the wrong type. */
export class BadJson extends BadRecord {}

export function startsNumber(byte: number): boolean {
  return (byte >= 48 && byte <= 57) || byte === 45;
}

/** Sets the top bit of a byte that `plainEnd` seeks, where a subtraction borrows. Only later bytes can be marked in error. */
const specialBytes = (word: number): number =>
  (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & 0x80808080;

/** Reads the JSON of one record from bytes. Each method starts at a value's first byte, and ends after its last. */
export class JsonCursor {
  bytes: Buffer = Buffer.alloc(0);
  view = new DataView<ArrayBufferLike>(new ArrayBuffer(0));
  at = 0;
  /** The end of the bytes at hand. */
  end = 0;
  readonly plain = new PlainNumber();
  readonly window = new TextWindow();
  private start = 0;
  /** Where the record after the last that was finished starts. */
  private following = -1;
  /** Line feeds before this index are white space. */
  private last = 0;

  /** Flink's format lets strings hold tabs and other control characters as they are. */
  constructor(private readonly allowsControls = false) {}

  begin(bytes: Buffer, start: number, end: number, framing: Framing): void {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      this.window.clear();
    }
    // A buffer is only refilled between runs of lines, and the next run starts at its beginning.
    if (start !== this.following || framing === 'message') this.window.clear();
    this.at = this.start = start;
    this.end = end;
    this.last = framing === 'message' ? end - 1 : 0;
  }

  /** Passes white space, and returns the next byte, which is a line feed at the end of the record. */
  peek(): number {
    let byte = this.bytes[this.at];
    while (byte <= 32 && this.isSpace(byte)) byte = this.bytes[++this.at];
    return byte;
  }

  /** The value of a string, number or literal, as `JSON.parse` gives it; `undefined` for an object or array. */
  scalar(): unknown {
    const byte = this.bytes[this.at];
    if (byte === QUOTE) return this.string();
    if (startsNumber(byte)) return this.plainNumber() ? this.plain.value : Number(this.numberText());
    return byte === OPEN_OBJECT || byte === OPEN_ARRAY ? undefined : this.literal();
  }

  string(): string {
    const { bytes } = this;
    const start = this.at + 1;
    const end = this.plainEnd(start);
    if (bytes[end] !== QUOTE) return this.anyString();
    this.at = end + 1;
    return asciiText(bytes, start, end);
  }

  /** The index of the first quote, backslash, control character or byte beyond ASCII. It tests eight bytes at once. */
  plainEnd(at: number): number {
    const { view } = this;
    for (const last = this.end - 8; at <= last; at = (at + 8) | 0) {
      const first = specialBytes(view.getInt32(at, true));
      const second = specialBytes(view.getInt32((at + 4) | 0, true));
      if ((first | second) === 0) continue;
      const marks = first !== 0 ? first : second;
      return at + (first !== 0 ? 0 : 4) + ((31 - Math.clz32(marks & (0 - marks))) >> 3);
    }
    const { bytes } = this;
    for (let byte: number; (byte = bytes[at]) >= 32 && byte < 128 && byte !== QUOTE && byte !== BACKSLASH;) at++;
    return at;
  }

  /** Reads a number into `plain` if it is of that kind. Otherwise the cursor stays. */
  plainNumber(): boolean {
    const { bytes, at } = this;
    const end = this.plain.read(bytes, at);
    if (end < 0 || (bytes[end] | 32) === 101) return false;
    const first = bytes[at] === 45 ? at + 1 : at;
    if (bytes[first] === 48 && end > first + 1 && bytes[first + 1] !== 46) return false;
    this.at = end;
    return true;
  }

  /** A number as it is written. */
  numberText(): string {
    const { bytes } = this;
    let end = this.at;
    while (startsNumber(bytes[end]) || bytes[end] === 46 || bytes[end] === 43 || (bytes[end] | 32) === 101) end++;
    const text = asciiText(bytes, this.at, end);
    if (!NUMBER.test(text)) this.fail('a number');
    this.at = end;
    return text;
  }

  literal(): boolean | null {
    const byte = this.bytes[this.at];
    const word = byte === NULL ? 'null' : byte === 116 ? 'true' : 'false';
    for (let index = 0; index < word.length; index++) {
      if (this.bytes[this.at + index] !== word.charCodeAt(index)) this.fail('a value');
    }
    this.at += word.length;
    return byte === NULL ? null : byte === 116;
  }

  /** Steps into an object or array. Returns whether it has a first member, and is then at that. */
  enter(close: number): boolean {
    this.at++;
    if (this.peek() !== close) return true;
    this.at++;
    return false;
  }

  /** Called after a member. Returns whether there is another, and is then at that. */
  next(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) this.fail(`',' or '${String.fromCharCode(close)}'`);
    this.at++;
    if (byte === COMMA) this.peek();
    return byte === COMMA;
  }

  /** Reads a member's key, and goes on to its value. */
  key(): string {
    if (this.bytes[this.at] !== QUOTE) this.fail('a key in double quotes');
    const key = this.string();
    this.colon();
    return key;
  }

  /** Checks a value's syntax, and makes nothing of it. */
  skip(depth = 0): void {
    const byte = this.bytes[this.at];
    if (byte === QUOTE) this.skipString();
    else if (startsNumber(byte)) void (this.plainNumber() || this.numberText());
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.skipMembers(byte === OPEN_OBJECT, depth + 1);
    else this.literal();
  }

  /** Checks that the record ends here, and returns where the next starts. */
  finish(): number {
    if (this.peek() !== LINE_FEED) this.fail('the end of the record');
    return (this.following = this.at + 1);
  }

  fail(expected: string): never {
    const { bytes, start, at } = this;
    const rest = utf8Text(bytes, at, bytes.indexOf(LINE_FEED, at)).trimEnd();
    const place = `at character ${utf8Text(bytes, start, at).length + 1}`;
    const found = rest === '' ? 'the line ends. Each record must be whole on one line' : `found ${excerpt(rest)}`;
    throw new BadJson(`it is not valid JSON: expected ${expected} ${place}, but ${found}.`);
  }

  private isSpace(byte: number): boolean {
    return byte === 32 || byte === 9 || byte === CARRIAGE_RETURN || (byte === LINE_FEED && this.at < this.last);
  }

  private colon(): void {
    if (this.peek() !== COLON) this.fail("':'");
    this.at++;
    this.peek();
  }

  private anyString(): string {
    const start = this.at;
    if (!this.skipString()) return utf8Text(this.bytes, start + 1, this.at - 1);
    const quoted = utf8Text(this.bytes, start, this.at);
    const escape = (control: string): string => JSON.stringify(control).slice(1, -1);
    return JSON.parse(this.allowsControls ? quoted.replace(/\p{Cc}/gu, escape) : quoted) as string;
  }

  /** Returns whether the string has escapes. */
  private skipString(): boolean {
    const { bytes } = this;
    let hasEscapes = false;
    let at = this.plainEnd(this.at + 1);
    for (let byte: number; (byte = bytes[at]) !== QUOTE; at++) {
      if (byte >= 32 && byte !== BACKSLASH) continue;
      if (byte < 32 && this.allowsControls && (byte !== LINE_FEED || at < this.last)) continue;
      this.at = at++;
      if (byte !== BACKSLASH) this.fail('a closing quote');
      hasEscapes = true;
      const length = bytes[at] === 117 ? Math.min(5, bytes.length - at) : 1;
      if (!ESCAPE.test(asciiText(bytes, at, at + length))) this.fail('a valid escape');
    }
    this.at = at + 1;
    return hasEscapes;
  }

  private skipMembers(isObject: boolean, depth: number): void {
    if (depth > MAX_JSON_DEPTH) throw new BadJson(`its JSON is nested more than ${MAX_JSON_DEPTH} deep.`);
    const close = isObject ? CLOSE_OBJECT : CLOSE_ARRAY;
    for (let more = this.enter(close); more; more = this.next(close)) {
      if (isObject) {
        if (this.bytes[this.at] !== QUOTE) this.fail('a key in double quotes');
        this.skipString();
        this.colon();
      }
      this.skip(depth);
    }
  }
}

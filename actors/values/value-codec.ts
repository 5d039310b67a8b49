// The stored form of one value: a tag byte and what follows it. Unlike msgpack it keeps -0, lone surrogates, classes
// and `__proto__` fields, gives equal keys equal bytes, and costs tens of nanoseconds for a small value, not a thousand.
import { ByteReader, ByteWriter, rawText } from './bytes.js';
import { kindOf, setField, TYPED_ARRAYS, type Fields, type TypedArray } from './object-kind.js';
import { registeredClassNamed, registeredClassOf } from './registered-classes.js';
import { MAX_DEPTH, UnsupportedValue } from './unsupported-value.js';

const UNDEFINED = 0;
const NULL = 1;
const FALSE = 2;
const TRUE = 3;
const INT32 = 4;
const FLOAT64 = 5;
const NOT_A_NUMBER = 6;
const BIGINT = 7;
const LATIN1 = 8;
const UTF16 = 9;
const ARRAY = 10;
const OBJECT = 11;
const BARE_OBJECT = 12;
const DATE = 13;
const MAP = 14;
const SET = 15;
const BUFFER = 16;
const TYPED_ARRAY = 17;
const REGISTERED = 18;
/** Tags from here up are the integers from 0 up. */
const SMALL_INT = 64;

const BEYOND_LATIN1 = /[\u0100-\uffff]/;

function isSorted(names: readonly string[]): boolean {
  return names.every((name, index) => index === 0 || names[index - 1] < name);
}

export class ValueWriter extends ByteWriter {
  /** Set when `key` wrote something that reads back equal but not the same, such as fields in another order. */
  normalized = false;
  private canonical = false;

  value(value: unknown): void {
    this.canonical = false;
    this.write(value, 0);
  }

  /** Equal keys give equal bytes. */
  key(key: unknown): void {
    this.canonical = true;
    this.write(key, 0);
  }

  private write(value: unknown, depth: number): void {
    if (typeof value === 'number') this.number(value);
    else if (typeof value === 'string') this.string(value);
    else if (value === undefined) this.byte(UNDEFINED);
    else if (value === null) this.byte(NULL);
    else if (typeof value === 'object') this.object(value, depth + 1);
    else if (typeof value === 'boolean') this.byte(value ? TRUE : FALSE);
    else if (typeof value === 'bigint') this.tagged(BIGINT).string(value.toString());
    else throw UnsupportedValue.of(value);
  }

  private tagged(tag: number): this {
    this.byte(tag);
    return this;
  }

  private number(value: number): void {
    const isInteger = (value | 0) === value && (value !== 0 || this.canonical || 1 / value > 0);
    if (isInteger && value >= 0 && value < 256 - SMALL_INT) this.byte(SMALL_INT + value);
    else if (isInteger) this.tagged(INT32).int32(value);
    else if (value !== value) this.byte(NOT_A_NUMBER);
    else this.tagged(FLOAT64).float64(value);
  }

  private string(text: string): void {
    const start = this.length;
    this.tagged(LATIN1).varint(text.length);
    this.reserve(text.length * 2);
    const { buffer } = this;
    if (text.length < 32) {
      let allBits = 0;
      for (let i = 0, at = this.length; i < text.length; i++) allBits |= buffer[at++] = text.charCodeAt(i);
      if (allBits < 256) return void (this.length += text.length);
    } else if (!BEYOND_LATIN1.test(text)) {
      return void (this.length += rawText(buffer).latin1Write(text, this.length, text.length));
    }
    buffer[start] = UTF16;
    this.length += buffer.write(text, this.length, 'utf16le');
  }

  private object(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw UnsupportedValue.tooDeep();
    switch (kindOf(value)) {
      case 'array':
        return this.tagged(ARRAY).items(value as unknown[], depth);
      case 'plain':
        return this.tagged(OBJECT).fields(value as Fields, depth);
      case 'bare':
        this.normalized ||= this.canonical;
        return this.tagged(this.canonical ? OBJECT : BARE_OBJECT).fields(value as Fields, depth);
      case 'date':
        return this.tagged(DATE).number((value as Date).getTime());
      case 'map':
        return this.tagged(MAP).items([...(value as Map<unknown, unknown>)], depth);
      case 'set':
        return this.tagged(SET).items([...(value as Set<unknown>)], depth);
      case 'buffer':
        if (!this.canonical) return this.tagged(BUFFER).binary(value as Buffer);
        this.normalized = true;
        return this.tagged(TYPED_ARRAY)
          .tagged(TYPED_ARRAYS.indexOf(Uint8Array))
          .binary(value as Buffer);
      case 'typed-array':
        return this.tagged(TYPED_ARRAY)
          .tagged(TYPED_ARRAYS.findIndex((type) => value instanceof type))
          .binary(value as TypedArray);
      case 'registered': {
        const registered = registeredClassOf(value)!;
        this.tagged(REGISTERED).string(registered.name);
        return this.write(registered.encode(value), depth);
      }
      case 'unsupported':
        throw UnsupportedValue.of(value);
    }
  }

  private items(items: readonly unknown[], depth: number): void {
    this.varint(items.length);
    let index = 0;
    try {
      for (; index < items.length; index++) {
        const item = items[index];
        // Apart, so that the doubles of an array that holds only numbers are not boxed for a call.
        if (typeof item === 'number') this.number(item);
        else this.write(item, depth);
      }
    } catch (error) {
      throw UnsupportedValue.under(index, error);
    }
  }

  private fields(fields: Fields, depth: number): void {
    const names = Object.keys(fields);
    this.varint(names.length);
    let name = '';
    try {
      if (this.canonical && !isSorted(names)) {
        this.normalized = true;
        for (name of names.sort()) this.field(name, fields[name], depth);
      } else {
        // Within for-in, V8 reads a field by its position.
        let left = names.length;
        for (name in fields) if (left-- > 0) this.field(name, fields[name], depth);
      }
    } catch (error) {
      throw UnsupportedValue.under(name, error);
    }
  }

  private field(name: string, value: unknown, depth: number): void {
    this.string(name);
    this.write(value, depth);
  }

  private binary(view: ArrayBufferView): void {
    this.varint(view.byteLength);
    this.bytes(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  }
}

/** What it returns never points into the buffer. */
export class ValueReader extends ByteReader {
  value(): unknown {
    const tag = this.byte();
    if (tag >= SMALL_INT) return tag - SMALL_INT;
    switch (tag) {
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case INT32:
        return this.int32();
      case FLOAT64:
        return this.float64();
      case NOT_A_NUMBER:
        return NaN;
      case BIGINT:
        return BigInt(this.value() as string);
      case LATIN1:
        return rawText(this.buffer).latin1Slice(this.skip(this.varint()), this.position);
      case UTF16:
        return this.buffer.toString('utf16le', this.skip(this.varint() * 2), this.position);
      case ARRAY:
        return this.items();
      case OBJECT:
        return this.fields({});
      case BARE_OBJECT:
        return this.fields(Object.create(null) as Fields);
      case DATE:
        return new Date(this.value() as number);
      case MAP:
        return new Map(this.items() as [unknown, unknown][]);
      case SET:
        return new Set(this.items());
      case BUFFER:
        return Buffer.from(this.binary());
      case TYPED_ARRAY:
        return new (TYPED_ARRAYS[this.byte()] as new (bytes: ArrayBuffer) => TypedArray)(this.binary());
      case REGISTERED:
        return registeredClassNamed(this.value() as string).decode(this.value());
      default:
        throw new RangeError(`a value has the unknown tag ${tag}`);
    }
  }

  private items(): unknown[] {
    const count = this.varint();
    if (count > this.buffer.length - this.position) throw new RangeError('the data ends too early');
    const items = new Array<unknown>(count);
    for (let index = 0; index < count; index++) items[index] = this.value();
    return items;
  }

  private fields(target: Fields): Fields {
    for (let count = this.varint(); count > 0; count--) setField(target, this.value() as string, this.value());
    return target;
  }

  private binary(): ArrayBuffer {
    return new Uint8Array(this.buffer.subarray(this.skip(this.varint()), this.position)).buffer;
  }
}

export function encodeValue(value: unknown): Buffer {
  const writer = new ValueWriter();
  writer.value(value);
  return writer.view();
}

export function decodeValue(bytes: Uint8Array): unknown {
  return new ValueReader(asBuffer(bytes)).value();
}

/** A Buffer that crosses threads arrives as a plain Uint8Array. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

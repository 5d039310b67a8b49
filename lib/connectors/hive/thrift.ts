// Thrift's binary protocol. The `thrift` package would add only what `Buffer` has, and five dependencies.

/** How a value is laid out. The one kind of map that is needed has strings on both sides. */
export type Shape = 'bool' | 'i16' | 'i32' | 'string' | 'map' | readonly [item: Shape] | StructShape;

export interface StructShape {
  readonly [name: string]: readonly [id: number, shape: Shape];
}

/** Holds the fields of a struct that its shape does not name, so that they are written back as they came. */
const OTHER_FIELDS = Symbol('other fields');

type Struct = Record<string, unknown> & { [OTHER_FIELDS]?: Buffer[] };

const TYPES = { stop: 0, bool: 2, i16: 6, i32: 8, string: 11, struct: 12, map: 13, set: 14, list: 15 } as const;
/** By type, for the booleans, the numbers and the UUID. */
const FIXED_SIZES: Readonly<Record<number, number>> = { 2: 1, 3: 1, 4: 8, 6: 2, 8: 4, 10: 8, 16: 16 };
const VERSION = 0x8001;
const [CALL, EXCEPTION] = [1, 3];

const isList = (shape: Shape): shape is readonly [Shape] => Array.isArray(shape);
const typeOf = (shape: Shape): number => TYPES[typeof shape === 'string' ? shape : isList(shape) ? 'list' : 'struct'];

function integer(value: number, sizeBytes: number): Buffer {
  const bytes = Buffer.alloc(sizeBytes);
  bytes.writeIntBE(value, 0, sizeBytes);
  return bytes;
}

function encode(value: unknown, shape: Shape): Buffer {
  if (shape === 'bool') return Buffer.of(value ? 1 : 0);
  if (shape === 'i16' || shape === 'i32') return integer(value as number, FIXED_SIZES[TYPES[shape]]);
  if (shape === 'string') {
    const bytes = Buffer.from(value as string);
    return Buffer.concat([integer(bytes.length, 4), bytes]);
  }
  if (shape === 'map') {
    const entries = Object.entries(value as Record<string, string>);
    const texts = entries.flat().map((text) => encode(text, 'string'));
    return Buffer.concat([Buffer.of(TYPES.string, TYPES.string), integer(entries.length, 4), ...texts]);
  }
  if (isList(shape)) {
    const items = (value as unknown[]).map((item) => encode(item, shape[0]));
    return Buffer.concat([Buffer.of(typeOf(shape[0])), integer(items.length, 4), ...items]);
  }
  const struct = value as Struct;
  const fields = Object.entries(shape).flatMap(([name, [id, field]]) =>
    struct[name] === undefined ? [] : [Buffer.of(typeOf(field)), integer(id, 2), encode(struct[name], field)],
  );
  return Buffer.concat([...fields, ...(struct[OTHER_FIELDS] ?? []), Buffer.of(TYPES.stop)]);
}

/** The parameters are numbered from 1. */
export function encodeCall(method: string, parameters: readonly (readonly [unknown, Shape])[]): Buffer {
  const shape = Object.fromEntries(parameters.map(([, shape], index) => [index, [index + 1, shape] as const]));
  const values = parameters.map(([value]) => value);
  const start = [Buffer.of(VERSION >> 8, VERSION & 255, 0, CALL), encode(method, 'string'), integer(0, 4)];
  return Buffer.concat([...start, encode(values, shape)]);
}

/** `undefined` until the bytes hold the whole reply, which has no length before it. */
export function decodeReply(bytes: Buffer, shape: StructShape): Record<string, unknown> | undefined {
  const reader = new Reader(bytes);
  try {
    const header = reader.integer(4);
    if (header >>> 16 !== VERSION) throw new Error("its answer is not in Thrift's binary protocol");
    reader.read('string');
    reader.integer(4);
    if ((header & 255) !== EXCEPTION) return reader.read(shape) as Struct;
    throw new Error(String((reader.read({ message: [1, 'string'] }) as Struct).message));
  } catch (error) {
    if (error instanceof Unfinished) return undefined;
    throw error;
  }
}

class Unfinished extends Error {}

class Reader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  integer(sizeBytes: number): number {
    return this.bytes.readIntBE(this.take(sizeBytes), sizeBytes);
  }

  read(shape: Shape): unknown {
    if (shape === 'bool') return this.integer(1) !== 0;
    if (shape === 'i16' || shape === 'i32') return this.integer(FIXED_SIZES[TYPES[shape]]);
    if (shape === 'string') return this.bytes.toString('utf8', this.take(this.integer(4)), this.at);
    if (shape === 'map') {
      this.take(2);
      return Object.fromEntries(this.items(() => [this.read('string'), this.read('string')]));
    }
    if (!isList(shape)) return this.struct(shape);
    this.take(1);
    return this.items(() => this.read(shape[0]));
  }

  private struct(shape: StructShape): Struct {
    const struct: Struct = {};
    for (let start = this.at, type; (type = this.integer(1)) !== TYPES.stop; start = this.at) {
      const id = this.integer(2);
      const name = Object.keys(shape).find((key) => shape[key][0] === id && typeOf(shape[key][1]) === type);
      if (name !== undefined) struct[name] = this.read(shape[name][1]);
      else {
        this.skip(type);
        (struct[OTHER_FIELDS] ??= []).push(this.bytes.subarray(start, this.at));
      }
    }
    return struct;
  }

  private skip(type: number): unknown {
    if (type in FIXED_SIZES) return this.take(FIXED_SIZES[type]);
    if (type === TYPES.string) return this.take(this.integer(4));
    if (type === TYPES.struct) return this.struct({});
    if (type < TYPES.map || type > TYPES.list) throw new Error(`its answer has a value of the unknown type ${type}`);
    const parts = type === TYPES.map ? [this.integer(1), this.integer(1)] : [this.integer(1)];
    return this.items(() => parts.map((part) => this.skip(part)));
  }

  private items<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.integer(4); left > 0; left--) items.push(read());
    return items;
  }

  /** Passes bytes, and returns where they start. */
  private take(length: number): number {
    if (length < 0) throw new Error('its answer has a negative length');
    if (this.at + length > this.bytes.length) throw new Unfinished();
    return (this.at += length) - length;
  }
}

import { toExact, type Exact } from '../../sql/types/index.js';
import type { ByteWriter } from '../byte-writer.js';
import { BadRecord } from '../format.js';

/** Items that take no bytes, such as nulls, cannot be counted against the bytes that are left. */
const MOST_EMPTY_ITEMS = 1 << 20;

export class EndOfData extends BadRecord {
  constructor() {
    super('the data ends within a record: it is cut short, or was written with another schema.');
  }
}

export const misread = (what: string): BadRecord =>
  new BadRecord(`${what}: the data is damaged, or was written with another schema.`);

/** Reads Avro's binary encoding. With exact longs, avsc takes nearly three times as long: see docs/avro-parquet.md. */
export class Cursor {
  bytes: Buffer = Buffer.alloc(0);
  at = 0;
  end = 0;

  open(bytes: Buffer, start = 0, end = bytes.length): this {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    return this;
  }

  long(): Exact {
    const { bytes } = this;
    let { at } = this;
    let byte = bytes[at++];
    let low = byte & 127;
    for (let shift = 7; byte > 127 && shift < 28; shift += 7) low |= ((byte = bytes[at++]) & 127) << shift;
    let half = low >>> 1;
    for (let scale = 2 ** 27; byte > 127 && scale < 2 ** 63; scale *= 128) half += ((byte = bytes[at++]) & 127) * scale;
    if (at > this.end) throw new EndOfData();
    if (byte > 127) throw misread('a number has more than 64 bits');
    const start = this.at;
    this.at = at;
    if (half >= Number.MAX_SAFE_INTEGER) return this.wideLong(start);
    return low & 1 ? -half - 1 : half;
  }

  int(): number {
    const value = this.long();
    if (typeof value === 'number' && (value | 0) === value) return value;
    throw misread(`${value} is too large for an int`);
  }

  /** Of a union's branch or an enum's symbol. */
  choice(count: number): number {
    const index = this.int();
    if (index >= 0 && index < count) return index;
    throw misread(`there is no choice number ${index} among ${count}`);
  }

  /** Passes bytes, and returns where they start. */
  take(length: number): number {
    if (length < 0) throw misread('a length is negative');
    if (length > this.end - this.at) throw new EndOfData();
    return (this.at += length) - length;
  }

  /** How many items the next block of an array or a map has. 0 ends it. */
  blockCount(): number {
    const count = this.int();
    if (count < 0) this.long();
    if (Math.abs(count) > this.end - this.at + MOST_EMPTY_ITEMS) throw new EndOfData();
    return Math.abs(count);
  }

  private wideLong(start: number): Exact {
    let zigzag = 0n;
    for (let at = this.at - 1; at >= start; at--) zigzag = (zigzag << 7n) | BigInt(this.bytes[at] & 127);
    if (zigzag >> 64n) throw misread('a number has more than 64 bits');
    return toExact((zigzag >> 1n) ^ -(zigzag & 1n));
  }
}

export function writeLong(value: Exact, out: ByteWriter): void {
  const bytes = out.reserve(10);
  if (typeof value === 'bigint' || Math.abs(value) >= 2 ** 52) {
    let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (; rest > 127n; rest >>= 7n) bytes[out.length++] = Number(rest & 127n) | 128;
    bytes[out.length++] = Number(rest);
    return;
  }
  let rest = value < 0 ? -2 * value - 1 : 2 * value;
  for (; rest > 127; rest = Math.floor(rest / 128)) bytes[out.length++] = (rest & 127) | 128;
  bytes[out.length++] = rest;
}

export function writeBytes(value: Uint8Array, out: ByteWriter): void {
  writeLong(value.length, out);
  out.append(value);
}

export function writeString(value: string, out: ByteWriter): void {
  // The length of a short string takes one byte however it is spelt, so it can be filled in afterwards.
  if (value.length * 3 >= 64) {
    writeLong(Buffer.byteLength(value), out);
    return out.text(value);
  }
  const start = out.length;
  out.byte(0);
  out.text(value);
  out.bytes[start] = 2 * (out.length - start - 1);
}

const double = new DataView(new ArrayBuffer(8));

/** What `toString` and `write` call, after checks that cost as much again. */
export interface RawText {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
  latin1Write(text: string, offset: number, length: number): number;
}

export function rawText(bytes: Buffer): RawText {
  return bytes as unknown as RawText;
}

/** A growing buffer. Numbers are big-endian, so that neighbouring keys sort together in LMDB. */
export class ByteWriter {
  buffer: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.buffer = Buffer.allocUnsafeSlow(capacity);
  }

  reserve(count: number): void {
    if (this.length + count > this.buffer.length) this.grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** An unsigned 32-bit number, seven bits to a byte. */
  varint(value: number): void {
    this.reserve(5);
    for (; value > 127; value >>>= 7) this.buffer[this.length++] = (value & 127) | 128;
    this.buffer[this.length++] = value;
  }

  int32(value: number): void {
    this.reserve(4);
    const { buffer, length } = this;
    buffer[length] = value >> 24;
    buffer[length + 1] = value >> 16;
    buffer[length + 2] = value >> 8;
    buffer[length + 3] = value;
    this.length = length + 4;
  }

  float64(value: number): void {
    double.setFloat64(0, value);
    this.int32(double.getInt32(0));
    this.int32(double.getInt32(4));
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    const { buffer } = this;
    let at = this.length;
    // A view costs more than copying a few bytes.
    if (end - start < 64) for (let i = start; i < end; i++) buffer[at++] = source[i];
    else buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
    this.length += end - start;
  }

  /** Valid until the next write. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + count));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

export class ByteReader {
  constructor(
    public buffer: Buffer,
    public position = 0,
  ) {}

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 127) << shift;
      if (byte < 128) return value >>> 0;
    }
    throw new RangeError('a length is malformed');
  }

  int32(): number {
    const { buffer } = this;
    const at = this.skip(4);
    return (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
  }

  float64(): number {
    double.setInt32(0, this.int32());
    double.setInt32(4, this.int32());
    return double.getFloat64(0);
  }

  /** Passes over `count` bytes, and returns where they start. */
  skip(count: number): number {
    const start = this.position;
    if (start + count > this.buffer.length) throw new RangeError('the data ends too early');
    this.position += count;
    return start;
  }
}

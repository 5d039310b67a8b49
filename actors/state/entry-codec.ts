// A stored entry is two length-prefixed parts. Its identity is the key and the namespace, in bytes that are equal when
// they are equal. Its payload is empty for a deletion; otherwise it is the value, followed by the key and the namespace
// as the user wrote them, if the identity does not read back the same.
import type { Key } from '../contracts/keyed-state.js';
import { ValueWriter, type ValueReader } from '../values/value-codec.js';

export interface Entry {
  readonly key: Key;
  readonly namespace: Key;
  readonly value: unknown;
}

export function writeIdentity(writer: ValueWriter, key: Key, namespace: Key): void {
  writer.key(key);
  if (namespace !== undefined) writer.key(namespace);
}

/** A `value` of `undefined` writes a deletion. */
export function writeEntry(writer: ValueWriter, key: Key, namespace: Key, value: unknown): void {
  writer.normalized = false;
  const identity = openPart(writer);
  writeIdentity(writer, key, namespace);
  closePart(writer, identity);
  const payload = openPart(writer);
  if (value !== undefined) {
    writer.value(value);
    if (writer.normalized) writer.value([key, namespace]);
  }
  closePart(writer, payload);
}

function openPart(writer: ValueWriter): number {
  writer.byte(0);
  return writer.length;
}

/** One byte was left for the length, which is enough for most parts. */
function closePart(writer: ValueWriter, start: number): void {
  const length = writer.length - start;
  if (length < 128) return void (writer.buffer[start - 1] = length);
  const extra = Math.floor((31 - Math.clz32(length)) / 7);
  writer.reserve(extra + 4);
  writer.buffer.copyWithin(start + extra, start, writer.length);
  writer.length = start - 1;
  writer.varint(length);
  writer.length += length;
}

export function readEntry(reader: ValueReader): Entry {
  const identityEnd = reader.varint() + reader.position;
  let key = reader.value() as Key;
  let namespace = reader.position < identityEnd ? (reader.value() as Key) : undefined;
  const end = reader.varint() + reader.position;
  const value = reader.position < end ? reader.value() : undefined;
  if (reader.position < end) [key, namespace] = reader.value() as [Key, Key];
  return { key, namespace, value };
}

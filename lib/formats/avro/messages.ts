// Avro in Kafka's keys and values: bare, or after the id of a schema in a registry.
import { MillraceError } from '../../../actors/contracts/errors.js';
import { BadRecord, NotReady, type Decoder, type Encoder } from '../format.js';
import { Cursor, misread } from './cursor.js';
import type { SchemaRegistry } from './registry-client.js';
import type { RecordReader, RecordReading, RecordWriting } from './rows.js';

/** A zero, and the id. */
const PREFIX_BYTES = 5;

function readWhole<T>(cursor: Cursor, read: RecordReader<T>): T {
  const record = read(cursor);
  if (cursor.at === cursor.end) return record;
  throw misread(`${cursor.end - cursor.at} bytes are left after the record`);
}

export function bareDecoder<T>(read: RecordReader<T>): Decoder<T> {
  const cursor = new Cursor();
  return {
    decode(bytes, start, end, out) {
      let record: T;
      try {
        record = readWhole(cursor.open(bytes, start, end - 1), read);
      } catch (error) {
        const looksPrefixed = end - start > PREFIX_BYTES && bytes.readUInt16BE(start) === 0;
        if (!(error instanceof BadRecord && looksPrefixed)) throw error;
        throw new BadRecord(`${error.message} If it starts with a schema's id, its format is avro-confluent.`);
      }
      out.collect(record);
      return end;
    },
  };
}

export function confluentDecoder<T>(
  registry: SchemaRegistry,
  reading: RecordReading<T>,
  warn: (problem: string) => void,
): Decoder<T> {
  const cursor = new Cursor();
  const readers = new Map<number, RecordReader<T>>();
  const learn = async (id: number): Promise<void> => void readers.set(id, reading(await registry.schemaOf(id), warn));
  return {
    decode(bytes, start, end, out) {
      if (end - start <= PREFIX_BYTES || bytes[start] !== 0) {
        throw new BadRecord("it does not start with a zero and a schema's id, as Confluent's Avro does.");
      }
      const id = bytes.readInt32BE(start + 1);
      const read = readers.get(id);
      if (read === undefined) throw new NotReady(learn(id));
      out.collect(readWhole(cursor.open(bytes, start + PREFIX_BYTES, end - 1), read));
      return end;
    },
  };
}

/** With no `subject`, it is the one that Confluent's clients use for the topic. */
export function confluentEncoder<T>(
  registry: SchemaRegistry,
  writing: RecordWriting<T>,
  subject: string | undefined,
): Encoder<T> {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  return {
    async open({ topic, part }) {
      if (subject === undefined && topic === undefined) {
        throw new MillraceError("A sink that writes Confluent's Avro to several topics needs the option 'subject'.");
      }
      prefix.writeInt32BE(await registry.idOf(subject ?? `${topic}-${part}`, writing.schemaText), 1);
    },
    encode(value, out) {
      out.append(prefix);
      writing.write(value, out);
    },
  };
}

// The DataStream API's two Avro formats. The code that does the work is loaded when a job first uses it.
import { oneOf, text } from '../../../actors/config/option.js';
import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { NotReady, type Decoder, type Encoder, type Format } from '../format.js';

/** @internal */
export const AVRO_CODECS = { null: 'null', deflate: 'deflate', snappy: 'snappy', zstandard: 'zstandard' } as const;
/** @internal */
export const NOT_FOR_FILES = "Confluent's Avro is for Kafka. Files hold their own schema: their format is avro.";

export type AvroCodec = 'null' | 'deflate' | 'snappy' | 'zstandard';

export interface AvroOptions {
  /** As JSON text or an object. Writing and Kafka need it; without it, a file is read with its own. */
  readonly schema?: string | object;
  /** Of the files that are written; `snappy` by default. */
  readonly codec?: AvroCodec;
}

export interface AvroConfluentOptions {
  /** Of the schema registry. Several are separated by commas. */
  readonly url: string;
  /** Writing needs it; without it, each message is read with its own. */
  readonly schema?: string | object;
  /** Where the schema is registered; `TOPIC-value` by default. */
  readonly subject?: string;
  /** If `false`, the subject must have the schema already. */
  readonly autoRegister?: boolean;
  /** `user:password`. */
  readonly basicAuth?: string;
  readonly bearerToken?: string;
}

const loadObjects = (): Promise<typeof import('./avro-objects.js')> => import('./avro-objects.js');

/**
 * Avro container files, or Kafka messages that hold one record each, as objects. `T` is taken on trust.
 *
 * @example
 * env.fromSource(fileSource({ path: 'payments', format: avro<Payment>() }));
 */
export function avro<T extends object = Record<string, unknown>>(options: AvroOptions = {}): Format<T> {
  checkOptions('avro', options, ['schema', 'codec']);
  const codec = oneOf(AVRO_CODECS)(options.codec ?? 'snappy', 'The codec of avro()');
  const schema = textOf(options.schema);
  return {
    name: 'avro',
    binary: true,
    createDecoder(framing) {
      if (framing === 'lines') throw new MillraceError('avro() is for files and Kafka.');
      const known = needed(schema, 'To read messages, avro()');
      return lazyDecoder(async () => (await loadObjects()).bareObjectDecoder(known));
    },
    createEncoder() {
      const known = needed(schema, 'To write, avro()');
      return lazyEncoder(async () => ({ encode: (await loadObjects()).objectWriting(known).write }));
    },
    openFile: async (file, warn) => (await loadObjects()).objectOpener<T>(schema)(file, warn),
    loadFileEncoder: async () => (await loadObjects()).loadObjectEncoder(needed(schema, 'To write, avro()'), codec),
  };
}

/**
 * Kafka messages in Avro whose schemas are kept in Confluent's Schema Registry, as objects. `T` is taken on trust.
 *
 * @example
 * kafkaSource({ bootstrapServers, topic: 'payments', format: avroConfluent<Payment>({ url: 'http://registry:8081' }) });
 */
export function avroConfluent<T extends object = Record<string, unknown>>(options: AvroConfluentOptions): Format<T> {
  checkOptions('avroConfluent', options, ['url', 'schema', 'subject', 'autoRegister', 'basicAuth', 'bearerToken']);
  if (typeof options.url !== 'string') throw new MillraceError('avroConfluent() needs the url of a schema registry.');
  const subject = options.subject === undefined ? undefined : text(options.subject, 'The subject of avroConfluent()');
  const schema = textOf(options.schema);
  const refuseFiles = (): Promise<never> => Promise.reject(new MillraceError(NOT_FOR_FILES));
  return {
    name: 'avro-confluent',
    binary: true,
    createDecoder(framing, warn = () => {}) {
      if (framing === 'lines') throw new MillraceError(NOT_FOR_FILES);
      return lazyDecoder(async () => (await loadObjects()).confluentObjectDecoder(options, schema, warn));
    },
    createEncoder() {
      const known = needed(schema, 'To write, avroConfluent()');
      return lazyEncoder(async () => (await loadObjects()).confluentObjectEncoder(options, known, subject));
    },
    openFile: refuseFiles,
    loadFileEncoder: refuseFiles,
  };
}

function textOf(schema: string | object | undefined): string | undefined {
  return typeof schema === 'string' ? schema : JSON.stringify(schema);
}

function needed(schema: string | undefined, owner: string): string {
  if (schema === undefined) throw new MillraceError(`${owner} needs a schema.`);
  return schema;
}

function lazyDecoder<T>(load: () => Promise<Decoder<T>>): Decoder<T> {
  let decoder: Decoder<T> | undefined;
  return {
    decode(bytes, start, end, out) {
      if (decoder === undefined) throw new NotReady(load().then((loaded) => (decoder = loaded)));
      return decoder.decode(bytes, start, end, out);
    },
  };
}

function lazyEncoder<T>(load: () => Promise<Encoder<T>>): Encoder<T> {
  let encoder: Encoder<T>;
  return {
    async open(place) {
      encoder = await load();
      await encoder.open?.(place);
    },
    encode: (value, out) => encoder.encode(value, out),
  };
}

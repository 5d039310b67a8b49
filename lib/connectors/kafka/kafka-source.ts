import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Source } from '../../../actors/contracts/source.js';
import { parseDuration, type Duration } from '../../../actors/contracts/units.js';
import { checkFormat, type ReadableFormat } from '../../formats/format.js';
import { checkTopicName } from './client/settings.js';
import { COMMON_OPTIONS, commonSettingsOf, type KafkaOptions } from './common-options.js';
import type { MessageCursor } from './records/message-cursor.js';
import type { KafkaPosition } from './source/discovery.js';
import { PartDecoder, warnerOf } from './source/message-parts.js';
import { topicSource, type TopicSourceSettings } from './source/topic-source.js';

export interface KafkaSourceOptions<T> extends KafkaOptions {
  /** A pattern must match the whole name. */
  readonly topic: string | readonly string[] | RegExp;
  /** Of the messages' values. */
  readonly format: ReadableFormat<T>;
  /** The group that offsets are committed to after each checkpoint. */
  readonly groupId?: string;
  /** Used when there is no checkpoint to resume from. `earliest` by default. */
  readonly startFrom?: KafkaPosition;
  /** Makes the source bounded. The message at this position is not read. */
  readonly stopAt?: Exclude<KafkaPosition, 'earliest'>;
  /** How often to look for new partitions and topics: 5 minutes by default, and 0 for never. */
  readonly discoveryInterval?: Duration;
}

export interface KafkaRecordSourceOptions<K, V> extends Omit<KafkaSourceOptions<V>, 'format'> {
  /** Without it, values are bytes. */
  readonly format?: ReadableFormat<V>;
  /** Without it, keys are bytes. */
  readonly keyFormat?: ReadableFormat<K>;
}

export interface KafkaRecord<K, V> {
  topic: string;
  partition: number;
  offset: number;
  /** Milliseconds since 1970, or -1 if the message has none. */
  timestamp: number;
  key: K | null;
  /** `null` for a tombstone. */
  value: V | null;
  /** In order; a name may come more than once. */
  headers: (readonly [name: string, value: Uint8Array | null])[];
}

const SOURCE_OPTIONS = [...COMMON_OPTIONS, 'groupId', 'startFrom', 'stopAt', 'discoveryInterval'];

/**
 * Reads the values of Kafka messages, exactly once, with their timestamps as event time. Tombstones are passed over.
 *
 * @example
 * env.fromSource(kafkaSource({ bootstrapServers: 'localhost:9092', topic: 'clicks', format: json<Click>() }));
 */
export function kafkaSource<T>(options: KafkaSourceOptions<T>): Source<T> {
  checkOptions('kafkaSource', options, SOURCE_OPTIONS);
  const { format } = options;
  checkMessageFormat('kafkaSource', format);
  const source = topicSource<T>(settingsOf('kafkaSource', options), ({ topic }, context) => {
    const values = partDecoderOf(format, 'value', warnerOf(topic, context));
    return {
      skipsBadRecords: values.skipsBadRecords,
      decode(message, out) {
        if (message.valueLength < 0) return;
        const count = values.read(message, message.valueStart, message.valueLength);
        for (let index = 0; index < count; index++) out.collect(values.values[index], eventTimeOf(message));
      },
    };
  });
  return { ...source, hasTimestamps: true };
}

/**
 * As `kafkaSource`, but gives whole messages, tombstones too.
 *
 * @example
 * env.fromSource(kafkaRecordSource({ bootstrapServers, topic: 'users', keyFormat: lines(), format: json<User>() }));
 */
export function kafkaRecordSource<K = Uint8Array, V = Uint8Array>(
  options: KafkaRecordSourceOptions<K, V>,
): Source<KafkaRecord<K, V>> {
  checkOptions('kafkaRecordSource', options, [...SOURCE_OPTIONS, 'keyFormat']);
  const { format, keyFormat } = options;
  for (const given of [format, keyFormat]) if (given !== undefined) checkMessageFormat('kafkaRecordSource', given);
  const source = topicSource<KafkaRecord<K, V>>(
    settingsOf('kafkaRecordSource', options),
    ({ topic, partition }, context) => {
      const keys = keyFormat && partDecoderOf(keyFormat, 'key', warnerOf(topic, context));
      const values = format && partDecoderOf(format, 'value', warnerOf(topic, context));
      return {
        skipsBadRecords: values?.skipsBadRecords,
        decode(message, out) {
          const { offset, timestamp } = message;
          const key = partOf(keys, message, message.keyStart, message.keyLength);
          const value = partOf(values, message, message.valueStart, message.valueLength);
          // A blank value is no record, and must not pass for a tombstone.
          if (value === undefined) return;
          const record = { topic, partition, offset, timestamp, key: key ?? null, value, headers: message.headers() };
          out.collect(record, eventTimeOf(message));
        },
      };
    },
  );
  return { ...source, hasTimestamps: true };
}

const eventTimeOf = ({ timestamp }: MessageCursor): number | undefined => (timestamp < 0 ? undefined : timestamp);

function partOf<T>(
  decoder: PartDecoder<T> | undefined,
  message: MessageCursor,
  start: number,
  length: number,
): T | null | undefined {
  if (length < 0) return null;
  if (decoder === undefined) return new Uint8Array(message.bytes.subarray(start, start + length)) as T;
  return decoder.read(message, start, length) > 0 ? decoder.values[0] : undefined;
}

function partDecoderOf<T>(
  format: ReadableFormat<T>,
  part: 'key' | 'value',
  warn: (problem: string) => void,
): PartDecoder<T> {
  return new PartDecoder(format.createDecoder('message', warn), format.binary, part);
}

function checkMessageFormat(owner: string, format: ReadableFormat<unknown>): void {
  checkFormat(owner, format);
  // A format that cannot read messages says so now, before the job starts.
  format.createDecoder('message');
}

function settingsOf(owner: string, options: Omit<KafkaSourceOptions<unknown>, 'format'>): TopicSourceSettings {
  const { topic, startFrom = 'earliest', stopAt, discoveryInterval } = options;
  const topics = topic instanceof RegExp ? wholeMatchOf(topic) : [topic ?? []].flat().map(checkTopicName);
  if (Array.isArray(topics) && topics.length === 0) throw new MillraceError(`${owner} needs a topic.`);
  const hasOneTopic = Array.isArray(topics) && topics.length === 1;
  checkPosition(`The startFrom of ${owner}`, startFrom, ['earliest', 'latest', 'committed'], hasOneTopic);
  if (stopAt !== undefined) checkPosition(`The stopAt of ${owner}`, stopAt, ['latest', 'committed'], hasOneTopic);
  const discoveryMs =
    discoveryInterval === undefined ? undefined : parseDuration(discoveryInterval, `The discoveryInterval of ${owner}`);
  return { ...commonSettingsOf(owner, options), topics, startFrom, stopAt, discoveryMs };
}

function checkPosition(what: string, position: KafkaPosition, names: readonly string[], hasOneTopic: boolean): void {
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
  const isValid =
    typeof position !== 'object' || position === null
      ? names.includes(position)
      : 'timestamp' in position
        ? isCount(position.timestamp?.valueOf())
        : Array.isArray(position.offsets) &&
          position.offsets.every((at) => isCount(at?.partition) && isCount(at.offset) && (hasOneTopic || at.topic));
  if (isValid) return;
  throw new MillraceError(
    `${what} must be '${names.join("', '")}', { timestamp } or { offsets: [{ topic, partition, offset }] }, ` +
      `not ${JSON.stringify(position)}.`,
  );
}

function wholeMatchOf({ source, flags }: RegExp): RegExp {
  return new RegExp(`^(?:${source})$`, flags.replace(/[gy]/g, ''));
}

import { oneOf, text } from '../../../actors/config/option.js';
import { checkOptions } from '../../../actors/contracts/check-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink } from '../../../actors/contracts/sink.js';
import type { ByteWriter } from '../../formats/byte-writer.js';
import { checkFormat, type WritableFormat } from '../../formats/format.js';
import { checkTopicName } from './client/settings.js';
import { COMMON_OPTIONS, commonSettingsOf, type KafkaOptions } from './common-options.js';
import { GUARANTEES, topicSink, type MessageEncoder } from './sink/topic-sink.js';

/** Text is written as UTF-8. */
type Bytes = string | Uint8Array | null;

export interface KafkaSinkOptions<T> extends KafkaOptions {
  readonly topic: string | ((record: T) => string);
  /** Writes the record as the message's value. Give this or `value`. */
  readonly format?: WritableFormat<T>;
  /** Makes the message's value. `null` is a tombstone. */
  readonly value?: (record: T) => Bytes;
  /** Messages with one key go to one partition, the one that Kafka's Java producer picks. */
  readonly key?: (record: T) => Bytes;
  /** Whether to write the record's key with no value. */
  readonly tombstone?: (record: T) => boolean;
  readonly headers?: (record: T) => Readonly<Record<string, Bytes>> | readonly (readonly [string, Bytes])[];
  /** By default the record's event time, or else the present. */
  readonly timestamp?: (record: T) => number | Date;
  readonly partition?: (record: T) => number;
  /** `at-least-once` by default. With `exactly-once`, messages show when their checkpoint is complete. */
  readonly deliveryGuarantee?: 'none' | 'at-least-once' | 'exactly-once';
  /** Starts the ids of the transactions. No other job may use it. By default it comes from the checkpoint folder. */
  readonly transactionalIdPrefix?: string;
}

const FUNCTION_OPTIONS = ['value', 'key', 'tombstone', 'headers', 'timestamp', 'partition'] as const;

/**
 * Writes each record as a Kafka message.
 *
 * @example
 * counts.sinkTo(kafkaSink({ bootstrapServers, topic: 'counts', format: json(), key: ({ page }) => page }));
 */
export function kafkaSink<T>(options: KafkaSinkOptions<T>): Sink<T> {
  checkOptions('kafkaSink', options, [
    ...COMMON_OPTIONS,
    ...FUNCTION_OPTIONS,
    'deliveryGuarantee',
    'transactionalIdPrefix',
  ]);
  const { topic, format, deliveryGuarantee = 'at-least-once', transactionalIdPrefix: prefix } = options;
  for (const name of FUNCTION_OPTIONS) {
    if (options[name] === undefined || typeof options[name] === 'function') continue;
    throw new MillraceError(`The ${name} of kafkaSink must be a function of the record.`);
  }
  if (topic === undefined) throw new MillraceError('kafkaSink needs a topic.');
  if (options.value === undefined) checkFormat('kafkaSink', format);
  else if (format !== undefined) throw new MillraceError('kafkaSink takes a format or a value, not both.');
  // A format that cannot write messages says so now, before the job starts.
  format?.createEncoder();
  const settings = {
    ...commonSettingsOf('kafkaSink', options),
    topics: typeof topic === 'function' ? [] : [checkTopicName(topic)],
    guarantee: oneOf(GUARANTEES)(deliveryGuarantee, 'The deliveryGuarantee of kafkaSink'),
    transactionalIdPrefix: prefix === undefined ? undefined : text(prefix, 'The transactionalIdPrefix of kafkaSink'),
  };
  return topicSink(settings, () => encoderOf(options)) as Sink<T>;
}

async function encoderOf<T>(options: KafkaSinkOptions<T>): Promise<MessageEncoder<T>> {
  const { topic, format, value, key, tombstone, headers, timestamp, partition } = options;
  const encoder = format?.createEncoder();
  await encoder?.open?.({ topic: typeof topic === 'string' ? topic : undefined, part: 'value' });
  return (record, eventTime, message) => {
    // The end of time, which a global window gives its results, is no time for a message.
    const hasTime = eventTime !== undefined && eventTime >= 0 && eventTime < LAST_DATE;
    const time = timestamp ? checkCount('timestamp', timestamp(record)?.valueOf()) : hasTime ? eventTime : Date.now();
    message.reset(typeof topic === 'string' ? topic : topic(record), time);
    if (partition !== undefined) message.partition = checkCount('partition', partition(record));
    if (key !== undefined) message.hasKey = writeBytes(checkBytes('key', key(record)), message.key);
    if (headers !== undefined) {
      const given = headers(record);
      for (const [name, content] of Array.isArray(given) ? given : Object.entries(given)) {
        message.addHeader(name, checkBytes('headers', content));
      }
    }
    if (tombstone?.(record)) return;
    message.hasValue = value === undefined || writeBytes(checkBytes('value', value(record)), message.value);
    encoder?.encode(record, message.value);
  };
}

const LAST_DATE = 8.64e15;

function checkCount(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 0) return value;
  throw new MillraceError(`The ${name} of kafkaSink must give a whole number from 0 up, not ${String(value)}.`);
}

function checkBytes(name: string, value: Bytes): Bytes {
  if (typeof value === 'string' || value === null || value instanceof Uint8Array) return value;
  throw new MillraceError(`The ${name} of kafkaSink must give a string, bytes or null, not ${typeof value}.`);
}

function writeBytes(value: Bytes, out: ByteWriter): boolean {
  if (typeof value === 'string') out.text(value);
  else if (value !== null) out.append(value);
  return value !== null;
}

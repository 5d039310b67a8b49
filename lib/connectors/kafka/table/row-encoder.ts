import { MillraceError } from '../../../../actors/contracts/errors.js';
import {
  isRetraction,
  timestampMillis,
  Types,
  type Row,
  type Timestamp,
  type Value,
} from '../../../sql/types/index.js';
import type { ConnectorTable } from '../../table-connector.js';
import type { MessageEncoder } from '../sink/topic-sink.js';
import type { MessageLayout, MessagePart } from './message-layout.js';

export const WRITABLE_METADATA = {
  topic: Types.STRING,
  headers: Types.map(Types.STRING, Types.BYTES),
  timestamp: Types.timestampLtz(3),
};

export function indexesOf({ columns }: ConnectorTable, part: MessagePart): number[] {
  return part.columns.map((name) => 1 + columns.findIndex((column) => column.name === name));
}

export async function rowEncoder(
  table: ConnectorTable,
  { key, value, isUpsert }: MessageLayout,
  topics: readonly string[] | RegExp,
  metadata: readonly string[],
): Promise<MessageEncoder<Row>> {
  const [topicAt, headersAt, timestampAt] = ['topic', 'headers', 'timestamp'].map((name) =>
    metadata.includes(name) ? 1 + table.columns.length + metadata.indexOf(name) : 0,
  );
  const keys = key?.format.createEncoder(indexesOf(table, key));
  const values = value.format.createEncoder(indexesOf(table, value));
  const [keyAt, valueAt] = [key, value].map((part) => (part ? indexesOf(table, part)[0] : 0));
  const onlyTopic = topics instanceof RegExp || topics.length > 1 ? undefined : topics[0];
  await keys?.open?.({ topic: onlyTopic, part: 'key' });
  await values.open?.({ topic: onlyTopic, part: 'value' });

  function topicOf(row: Row): string {
    const topic = (row[topicAt] as string | null) ?? onlyTopic;
    if (topic !== undefined && (topics instanceof RegExp ? topics.test(topic) : topics.includes(topic))) return topic;
    const shown = topic === undefined ? 'NULL' : `'${topic}'`;
    throw new MillraceError(`A row's topic is ${shown}, which is not among the topics of the table ${table.name}.`);
  }

  return (row, _, message) => {
    const time = timestampAt > 0 ? (row[timestampAt] as Timestamp | null) : null;
    message.reset(topicAt > 0 ? topicOf(row) : onlyTopic!, time === null ? Date.now() : timestampMillis(time));
    if (message.timestamp < 0) throw new MillraceError("A Kafka message's timestamp cannot be before 1970.");
    const headers = headersAt > 0 ? (row[headersAt] as readonly Value[] | null) : null;
    for (let index = 0; headers !== null && index < headers.length; index += 2) {
      if (headers[index] === null) throw new MillraceError("A Kafka header's name cannot be NULL.");
      message.addHeader(headers[index] as string, headers[index + 1] as Uint8Array | null);
    }
    keys?.encode(row, message.key);
    message.hasKey = keys !== undefined && !isNull(message.key, row, keyAt);
    if (isUpsert && isRetraction(row[0] as number)) return;
    values.encode(row, message.value);
    message.hasValue = !isNull(message.value, row, valueAt);
  };
}

/** The raw format writes nothing for NULL, which makes no key, or a tombstone. */
function isNull(written: { length: number }, row: Row, columnAt: number): boolean {
  return written.length === 0 && row[columnAt] === null;
}

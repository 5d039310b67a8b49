import type { SourceContext } from '../../../../actors/contracts/source.js';
import { BadRecord } from '../../../formats/format.js';
import type { Slot } from '../../../formats/table-format.js';
import { mapMaker, notNull, RowKind, Types, type DataType, type Row, type Value } from '../../../sql/types/index.js';
import type { Projection } from '../../table-connector.js';
import type { TopicPartition } from '../client/raw-requests.js';
import type { MessageCursor } from '../records/message-cursor.js';
import { PartDecoder, warnerOf, type MessageDecoder } from '../source/message-parts.js';
import type { MessageLayout } from './message-layout.js';

type MetadataReader = (message: MessageCursor, place: TopicPartition) => Value;

const headerMap = mapMaker(Types.STRING);

const METADATA: Record<string, readonly [DataType, MetadataReader]> = {
  topic: [notNull(Types.STRING), (_, { topic }) => topic],
  partition: [notNull(Types.INT), (_, { partition }) => partition],
  offset: [notNull(Types.BIGINT), ({ offset }) => offset],
  headers: [notNull(Types.map(Types.STRING, Types.BYTES)), (message) => headerMap(message.headers().flat())],
  'leader-epoch': [Types.INT, ({ leaderEpoch }) => (leaderEpoch < 0 ? null : leaderEpoch)],
  timestamp: [notNull(Types.timestampLtz(3)), ({ timestamp }) => timestamp],
  'timestamp-type': [
    notNull(Types.STRING),
    ({ isLogAppendTime }) => (isLogAppendTime ? 'LogAppendTime' : 'CreateTime'),
  ],
};

export const READABLE_METADATA = Object.fromEntries(Object.entries(METADATA).map(([key, [type]]) => [key, type]));

/** The value's format makes the row, and the key and the metadata are filled into it. */
export function rowDecoders(
  { key, value, isUpsert }: MessageLayout,
  { columns, metadata }: Projection,
): (place: TopicPartition, context: SourceContext) => MessageDecoder<Row> {
  const slotsIn = (held: readonly string[]): Slot[] =>
    columns.map((name) => (held.includes(name) ? held.indexOf(name) : null));
  const formatKeys = metadata.map((name) => (name.startsWith('value.') ? name.slice('value.'.length) : null));
  const valueReader = value.format.reader([...slotsIn(value.columns), ...formatKeys]);
  // Of a column that is in both, the value's copy is taken.
  const onlyInKey = columns.flatMap((name, index) => (value.columns.includes(name) ? [] : [index + 1]));
  const keyReader = key?.format.reader([...slotsIn(key.columns), ...metadata.map(() => null)]);
  const fills = metadata.flatMap((name, index) =>
    formatKeys[index] === null ? [{ at: 1 + columns.length + index, read: METADATA[name][1] }] : [],
  );

  return (place, context) => {
    const warn = warnerOf(place.topic, context);
    const values = new PartDecoder(valueReader('message', warn), value.format.binary, 'value');
    const keys = keyReader && new PartDecoder(keyReader('message', warn), key!.format.binary, 'key');
    const keyOf = (message: MessageCursor): Row | undefined =>
      message.keyLength >= 0 && keys!.read(message, message.keyStart, message.keyLength) > 0
        ? keys!.values[0]
        : undefined;
    const filled = (row: Row, message: MessageCursor): Row => {
      for (let index = 0; index < fills.length; index++) row[fills[index].at] = fills[index].read(message, place);
      return row;
    };
    return {
      skipsBadRecords: values.skipsBadRecords,
      decode(message, out) {
        const isTombstone = message.valueLength < 0;
        if (isTombstone && !isUpsert) return;
        const keyRow = isTombstone || onlyInKey.length > 0 ? keyOf(message) : undefined;
        if (isUpsert && keyRow === undefined && (isTombstone || onlyInKey.length > 0)) {
          throw new BadRecord("it has no key, which every message of an 'upsert-kafka' table needs.");
        }
        if (isTombstone) {
          keyRow![0] = RowKind.DELETE;
          return out.collect(filled(keyRow!, message));
        }
        const count = values.read(message, message.valueStart, message.valueLength);
        for (let index = 0; index < count; index++) {
          const row = values.values[index];
          if (isUpsert) row[0] = RowKind.UPDATE_AFTER;
          if (keyRow !== undefined) for (const at of onlyInKey) row[at] = keyRow[at];
          out.collect(filled(row, message));
        }
      },
    };
  };
}

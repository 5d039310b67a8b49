import { MillraceError } from '../../../../actors/contracts/errors.js';
import type { Sink } from '../../../../actors/contracts/sink.js';
import type { Encoder } from '../../../formats/format.js';
import type { Row } from '../../../sql/types/index.js';
import type { ConnectorTable, TableConnector, TableSink, TableSource, WriteRequest } from '../../table-connector.js';
import { topicSink } from '../sink/topic-sink.js';
import { topicSource } from '../source/topic-source.js';
import { messageLayoutOf, type MessageLayout } from './message-layout.js';
import { nettingSink } from './netting-sink.js';
import { READABLE_METADATA, rowDecoders } from './row-decoder.js';
import { indexesOf, rowEncoder, WRITABLE_METADATA } from './row-encoder.js';
import { tableSettingsOf, type KafkaTableSettings } from './table-settings.js';

export const connector = connectorOf(false);
export const upsertConnector = connectorOf(true);

function connectorOf(isUpsert: boolean): TableConnector {
  return {
    async source(table): Promise<TableSource> {
      const settings = tableSettingsOf(table, isUpsert);
      const layout = await messageLayoutOf(table, isUpsert);
      const { changelog, metadata = {} } = layout.value.format;
      if ([settings.startFrom, settings.stopAt].includes('committed') && settings.client.groupId === undefined) {
        throw new MillraceError(
          "The mode 'group-offsets' needs the option 'properties.group.id'. It is the default 'scan.startup.mode'; " +
            "others are 'earliest-offset' and 'latest-offset'.",
        );
      }
      return {
        changelog: isUpsert ? 'upsert' : changelog,
        bounded: settings.stopAt !== undefined,
        parallelism: settings.scanParallelism,
        metadata: Object.fromEntries([
          ...Object.entries(metadata).map(([key, type]) => [`value.${key}`, type]),
          ...Object.entries(READABLE_METADATA),
        ]),
        scan: (request) =>
          topicSource({ ...settings, skipsLostData: settings.skipsLostOffsets }, rowDecoders(layout, request)),
      };
    },

    async sink(table): Promise<TableSink> {
      const settings = tableSettingsOf(table, isUpsert);
      const layout = await messageLayoutOf(table, isUpsert);
      return {
        changelog: isUpsert ? 'upsert' : layout.value.format.changelog,
        metadata: WRITABLE_METADATA,
        parallelism: settings.sinkParallelism,
        write: (request) => writeRows(table, settings, layout, request),
      };
    },
  };
}

function writeRows(
  table: ConnectorTable,
  settings: KafkaTableSettings,
  layout: MessageLayout,
  { metadata, overwrite }: WriteRequest,
): Sink<Row> {
  const { topics, buffering } = settings;
  if (overwrite) throw new MillraceError('A Kafka table cannot be overwritten.');
  const hasOneTopic = !(topics instanceof RegExp) && topics.length === 1;
  if (!hasOneTopic && !metadata.includes('topic')) {
    throw new MillraceError(`The table ${table.name} has several topics, so it needs the metadata column 'topic'.`);
  }
  // A format that cannot write these columns says so now, before the job starts.
  for (const part of [layout.key, layout.value]) part?.format.createEncoder(indexesOf(table, part));
  const sink = topicSink<Row>(
    { ...settings, topics: hasOneTopic ? topics : [], skipsLostData: settings.skipsLostTransactions },
    () => rowEncoder(table, layout, topics, metadata),
  );
  if (buffering === undefined) return sink as Sink<Row>;
  const keyEncoder = layout.key!.format.createEncoder(indexesOf(table, layout.key!));
  const topicAt = 1 + table.columns.length + metadata.indexOf('topic');
  const keys: Encoder<Row> = {
    encode(row, out) {
      if (!hasOneTopic) out.text(`${row[topicAt] as string} `);
      keyEncoder.encode(row, out);
    },
  };
  return nettingSink(sink, { ...buffering, keys }) as Sink<Row>;
}

export { MillraceError } from '../actors/contracts/errors.js';
export type { ConfigValues } from '../actors/config/config.js';
export type { Job, JobResult, StopOptions } from '../actors/contracts/job.js';
export type { JobArgs, JobDefinition } from '../actors/contracts/job-definition.js';
export type { Key } from '../actors/contracts/keyed-state.js';
export type { Counter, Histogram, JobMetrics, MetricGroup } from '../actors/contracts/metrics.js';
export type { Sink, SinkCheckpoint, SinkContext, SinkWriter } from '../actors/contracts/sink.js';
export type {
  DiscoveryContext,
  Source,
  SourceContext,
  SourceOutput,
  Split,
  SplitReader,
} from '../actors/contracts/source.js';
export type { Duration, MemorySize } from '../actors/contracts/units.js';
export { registerClass, type ClassCodec } from '../actors/values/registered-classes.js';
export { execute, type ExecuteOptions } from './job/execute.js';
export * from './stream/index.js';
export { callbackSink } from './connectors/callback.js';
export { discardSink } from './connectors/discard.js';
export { elasticsearchSink, type ElasticsearchSinkOptions } from './connectors/elasticsearch/elasticsearch-sink.js';
export { fileSink, type FileSinkOptions } from './connectors/file/file-sink.js';
export { fileSource, type FileSourceOptions } from './connectors/file/file-source.js';
export { generatorSource, type GeneratorSourceOptions } from './connectors/generator.js';
export { iterableSource, type IterableStart } from './connectors/iterable.js';
export type { JdbcColumns, JdbcInput, JdbcRow } from './connectors/jdbc/column-types.js';
export { jdbcSink, jdbcSource, type JdbcSinkOptions, type JdbcSourceOptions } from './connectors/jdbc/jdbc.js';
export { kafkaSink, type KafkaSinkOptions } from './connectors/kafka/kafka-sink.js';
export {
  kafkaRecordSource,
  kafkaSource,
  type KafkaRecord,
  type KafkaRecordSourceOptions,
  type KafkaSourceOptions,
} from './connectors/kafka/kafka-source.js';
export { socketSource, type SocketSourceOptions } from './connectors/socket.js';
export { stdinSource, type StdinSourceOptions } from './connectors/stdin.js';
export { avro, avroConfluent, type AvroConfluentOptions, type AvroOptions } from './formats/avro/avro.js';
export { csv, type CsvColumns, type CsvOptions, type CsvRow, type CsvType } from './formats/csv/csv.js';
export type { Format, ReadableFormat, WritableFormat } from './formats/format.js';
export { json } from './formats/json/json.js';
export { lines } from './formats/lines.js';
export { parquet, type ParquetOptions } from './formats/parquet/parquet.js';
export {
  aggregateFunction,
  asyncScalarFunction,
  scalarFunction,
  tableFunction,
  type SqlFunction,
} from './sql/session/functions/declare.js';
export { SqlError } from './sql/parse/sql-error.js';

import { MillraceError } from '../../../actors/contracts/errors.js';
import { toObjectConverter } from '../../sql/expressions/index.js';
import type { StreamInputNode } from '../../sql/logical/plan.js';
import type { SchemaSyntax } from '../../sql/parse/statement-syntax.js';
import { notNull, Types, type Row } from '../../sql/types/index.js';
import { DataStream } from '../../stream/data-stream.js';
import { StreamEnvironment } from '../../stream/environment.js';
import { describeValue } from '../../stream/functions/user-function.js';
import { BaseTableEnvironment, configOf, type EnvironmentSettings } from '../base-environment.js';
import { checkName } from '../expressions/base.js';
import { changeConverter } from '../result.js';
import { planOver, schemaSyntax, written, type AnySchema, type Declared, type Schema } from '../schema.js';
import { Table } from '../table.js';
import type { Change, Columns, RowInput, RowOf } from '../typing/columns.js';
import { Workspace } from '../workspace.js';
import { changeReader, recordReader, toRowsWork } from './conversions.js';
import { JobBridge } from './job-bridge.js';

export interface StreamSchema<
  C extends Columns,
  Key extends keyof C,
  Proctime extends string,
  Rowtime extends string,
> extends Schema<C, Key, Proctime> {
  /** The name of a further column, which holds the records' timestamps and follows the stream's watermarks. */
  readonly rowtime?: Rowtime;
}

export interface ChangelogSchema<
  C extends Columns,
  Key extends keyof C,
  Proctime extends string,
  Rowtime extends string,
> extends StreamSchema<C, Key, Proctime, Rowtime> {
  /** With `retract`, the default, an update is -U and then +U. With `upsert` a row replaces the last of its primary key. */
  readonly changelog?: 'retract' | 'upsert';
}

/** The stream, if its records have a property of the right type for each column. */
type Fitting<T, Given, C extends Columns> = string extends keyof C
  ? DataStream<T>
  : [keyof C] extends [keyof Given]
    ? [Given] extends [RowInput<C>]
      ? DataStream<T>
      : DataStream<RowInput<C>> & 'The records do not have the types of the columns'
    : `The records have no property '${Exclude<keyof C, keyof Given> & string}'`;

/** Tables inside `defineJob`. They run as a part of that job, on all its threads and with its checkpoints. */
export class StreamTableEnvironment extends BaseTableEnvironment {
  /** @internal */
  private readonly bridge: JobBridge;

  private constructor(env: StreamEnvironment) {
    const bridge = new JobBridge(env.graph);
    super(new Workspace(bridge.session, bridge));
    this.bridge = bridge;
    bridge.tables = this.workspace;
  }

  /**
   * @example
   * export default defineJob('Report', async (env) => {
   *   const tables = StreamTableEnvironment.create(env);
   *   await tables.executeSql('CREATE TABLE ...');
   *   await tables.from('orders').executeInsert('archive');
   * });
   */
  static create(env: StreamEnvironment, settings: EnvironmentSettings = {}): StreamTableEnvironment {
    if (!(env instanceof StreamEnvironment)) {
      throw new MillraceError(
        'StreamTableEnvironment.create takes the env of defineJob. Elsewhere, use TableEnvironment.create().',
      );
    }
    if (env.graph.finishers.length > 0)
      throw new MillraceError('A job has one table environment. Pass the first one on.');
    return new StreamTableEnvironment(env.configure(configOf(settings)));
  }

  /**
   * A table with a row for each record. A column is read from the property of its name.
   *
   * @example
   * tables.fromDataStream(clicks, { columns: { page: 'STRING' }, rowtime: 'time' });
   */
  fromDataStream<
    T,
    const C extends Columns,
    Key extends keyof C = never,
    Proctime extends string = never,
    Rowtime extends string = never,
  >(
    stream: Fitting<T, T, C>,
    schema: StreamSchema<C, Key, Proctime, Rowtime>,
  ): Table<Declared<C, Key, NoInfer<Proctime | Rowtime>>> {
    const syntax = schemaSyntax('fromDataStream', schema as AnySchema, ['rowtime']);
    return this.tableOver('fromDataStream', stream, syntax, schema.rowtime, 'insert-only');
  }

  /** A table that follows a stream of changes. Those of one row or key must leave one subtask, in order. */
  fromChangelogStream<
    T extends Change<unknown>,
    const C extends Columns,
    Key extends keyof C = never,
    Proctime extends string = never,
    Rowtime extends string = never,
  >(
    stream: DataStream<T>,
    schema: ChangelogSchema<C, Key, Proctime, Rowtime>,
  ): Table<Declared<C, Key, NoInfer<Proctime | Rowtime>>> {
    const syntax = schemaSyntax('fromChangelogStream', schema as AnySchema, ['rowtime', 'changelog']);
    const { changelog = 'retract', rowtime, primaryKey } = schema;
    if (changelog !== 'retract' && changelog !== 'upsert') {
      throw new MillraceError(`'changelog' is 'retract' or 'upsert', not ${describeValue(changelog)}.`);
    }
    if (changelog === 'upsert' && primaryKey === undefined)
      throw new MillraceError("A stream of upserts needs a 'primaryKey'.");
    return this.tableOver('fromChangelogStream', stream, syntax, rowtime, changelog);
  }

  /** The rows of a table that only adds rows. Its event time and watermarks become the stream's. */
  toDataStream<C extends Columns>(table: Table<C>): DataStream<RowOf<C>> {
    this.workspace.queryOf('toDataStream', table);
    const convert = toObjectConverter(table.plan.fields) as (row: Row) => RowOf<C>;
    return this.bridge.streamOf('toDataStream', table.plan, convert, false);
  }

  /** The changes of any table. An update is -U with the old row, and then +U with the new. */
  toChangelogStream<C extends Columns>(table: Table<C>): DataStream<Change<RowOf<C>>> {
    this.workspace.queryOf('toChangelogStream', table);
    return this.bridge.streamOf('toChangelogStream', table.plan, changeConverter<RowOf<C>>(table.plan.fields), true);
  }

  /** @internal */
  private tableOver(
    method: string,
    stream: unknown,
    declared: SchemaSyntax,
    rowtime: string | undefined,
    changelog: StreamInputNode['changelog'],
  ): never {
    if (!(stream instanceof DataStream))
      throw new MillraceError(`${method} takes a DataStream with no key, not ${describeValue(stream)}.`);
    const schema = rowtime === undefined ? declared : withRowtime(declared, checkName("'rowtime'", rowtime));
    if (rowtime !== undefined) stream.flow.requireTimestamps(`The rowtime '${rowtime}'`);
    const key = schema.primaryKey?.columns.map(({ text }) => text);
    const plan = planOver(schema, this.workspace.session, (fields) => {
      const own = fields.filter(({ name }) => name !== rowtime);
      const read =
        changelog === 'insert-only' ? recordReader(own) : changeReader(own, changelog === 'upsert' ? key : undefined);
      const work = toRowsWork(read, rowtime !== undefined);
      const { step } = stream.flow.into({ kind: 'to-table', name: 'To table', work, followsInput: true });
      const primaryKey = key?.map((name) => fields.findIndex((field) => field.name === name));
      return { kind: 'stream-input', id: this.bridge.addStream(step!), fields, changelog, primaryKey };
    });
    return new Table(this.workspace, { kind: 'plan', plan }, plan) as never;
  }
}

function withRowtime(schema: SchemaSyntax, text: string): SchemaSyntax {
  if (schema.watermark !== undefined) {
    throw new MillraceError("A table has one event time: the stream's, by 'rowtime', or a column's, by 'watermark'.");
  }
  return {
    ...schema,
    columns: [...schema.columns, { kind: 'physical', name: { text }, type: notNull(Types.timestampLtz(3)) }],
    watermark: { column: { text }, expression: written('SOURCE_WATERMARK()') },
  };
}

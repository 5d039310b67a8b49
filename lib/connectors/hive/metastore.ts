import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import { hadoopUser } from '../../../actors/stores/hdfs/hadoop-user.js';
import {
  DATABASE,
  PARTITION,
  TABLE,
  type HiveDatabase,
  type HivePartition,
  type HiveTable,
} from './metastore-objects.js';
import { decodeReply, encodeCall, type Shape, type StructShape } from './thrift.js';

export interface MetastoreAddress {
  readonly host: string;
  readonly port: number;
}

export interface TableName {
  readonly database: string;
  readonly name: string;
}

type Parameter = readonly [value: unknown, shape: Shape];

interface Call {
  /** As in "The metastore did not ...". */
  readonly action: string;
  readonly returns?: Shape;
  /** The number of the exception that is no fault: the object is missing, or is there already. */
  readonly expects?: number;
}

const CONNECT_TIMEOUT_MS = 5000;
const ANSWER_TIMEOUT_MS = 60_000;
const PARTITIONS_AT_ONCE = 300;
const EXCEPTION_IDS = [1, 2, 3, 4, 5];
/** A client that does not claim this is refused even the description of an insert-only table. */
const INSERT_ONLY_TABLES = 2;
const TABLE_REQUEST: StructShape = { database: [1, 'string'], name: [2, 'string'], claims: [3, { all: [1, ['i32']] }] };

const texts = (...values: string[]): Parameter[] => values.map((value) => [value, 'string']);
const nameOf = ({ database, name }: TableName): string => `'${database}.${name}'`;

/** A client of the Hive metastore. Each call has its own connection, to the first address that accepts one. */
export class Metastore {
  constructor(readonly addresses: readonly MetastoreAddress[]) {}

  async databaseNames(): Promise<string[]> {
    return (await this.call<string[]>('get_all_databases', [], { action: 'list its databases', returns: ['string'] }))!;
  }

  database(name: string): Promise<HiveDatabase | undefined> {
    return this.call('get_database', texts(name), { action: `describe '${name}'`, returns: DATABASE, expects: 1 });
  }

  /** False if the name is taken. */
  async createDatabase(database: HiveDatabase): Promise<boolean> {
    const call = { action: `create '${database.name}'`, expects: 1 };
    return (await this.call('create_database', [[database, DATABASE]], call)) !== undefined;
  }

  async alterDatabase(database: HiveDatabase): Promise<void> {
    const action = `alter '${database.name}'`;
    await this.call('alter_database', [...texts(database.name), [database, DATABASE]], { action });
  }

  /** The metastore deletes its folder. */
  async dropDatabase(name: string, cascade: boolean): Promise<void> {
    await this.call('drop_database', [...texts(name), [true, 'bool'], [cascade, 'bool']], { action: `drop '${name}'` });
  }

  async tableNames(database: string): Promise<string[]> {
    const action = `list the tables of '${database}'`;
    return (await this.call<string[]>('get_all_tables', texts(database), { action, returns: ['string'] }))!;
  }

  async table({ database, name }: TableName): Promise<HiveTable | undefined> {
    const request = { database, name, claims: { all: [INSERT_ONLY_TABLES] } };
    const call: Call = { action: `describe ${nameOf(request)}`, returns: { table: [1, TABLE] }, expects: 2 };
    return (await this.call<{ table: HiveTable }>('get_table_req', [[request, TABLE_REQUEST]], call))?.table;
  }

  async existingTable(name: TableName): Promise<HiveTable> {
    const table = await this.table(name);
    if (table === undefined) throw new MillraceError(`The Hive table ${nameOf(name)} has been dropped or renamed.`);
    return table;
  }

  /** False if the name is taken. */
  async createTable(table: HiveTable): Promise<boolean> {
    const call = { action: `create ${nameOf(table)}`, expects: 1 };
    return (await this.call('create_table', [[{ ...table, owner: hadoopUser() }, TABLE]], call)) !== undefined;
  }

  /** Its partitions get its columns too. */
  async alterTable(old: TableName, table: HiveTable): Promise<void> {
    const parameters: Parameter[] = [...texts(old.database, old.name), [table, TABLE], [true, 'bool']];
    await this.call('alter_table_with_cascade', parameters, { action: `alter ${nameOf(old)}` });
  }

  /** The metastore deletes its files, unless it is external. */
  async dropTable(table: TableName): Promise<void> {
    const parameters: Parameter[] = [...texts(table.database, table.name), [true, 'bool']];
    await this.call('drop_table', parameters, { action: `drop ${nameOf(table)}` });
  }

  /** Each is escaped as its folder would be: `day=1/hour=2`. */
  async partitionNames(table: TableName): Promise<string[]> {
    const parameters: Parameter[] = [...texts(table.database, table.name), [-1, 'i16']];
    const call: Call = { action: `list the partitions of ${nameOf(table)}`, returns: ['string'] };
    return (await this.call<string[]>('get_partition_names', parameters, call))!;
  }

  async partitions(table: TableName, names: readonly string[]): Promise<HivePartition[]> {
    const call: Call = { action: `describe the partitions of ${nameOf(table)}`, returns: [PARTITION] };
    const found: HivePartition[] = [];
    for (let first = 0; first < names.length; first += PARTITIONS_AT_ONCE) {
      const some: Parameter = [names.slice(first, first + PARTITIONS_AT_ONCE), ['string']];
      const parameters = [...texts(table.database, table.name), some];
      found.push(...(await this.call<HivePartition[]>('get_partitions_by_names', parameters, call))!);
    }
    return found;
  }

  partition(table: TableName, values: readonly string[]): Promise<HivePartition | undefined> {
    const call = { action: `describe a partition of ${nameOf(table)}`, returns: PARTITION, expects: 2 };
    return this.call('get_partition', [...texts(table.database, table.name), [values, ['string']]], call);
  }

  /** It is stored as its table is, by default in a folder of the table's. False if it is there already. */
  async addPartition(table: HiveTable, values: readonly string[], location: string | undefined): Promise<boolean> {
    const storage = { ...table.storage, location };
    const partition: HivePartition = { values, database: table.database, table: table.name, storage, parameters: {} };
    const call = { action: `add a partition to ${nameOf(table)}`, expects: 2 };
    try {
      return (await this.call('add_partition', [[partition, PARTITION]], call)) !== undefined;
    } catch (error) {
      // The loser of a race is told of a broken constraint in the metastore's database.
      if ((await this.partition(table, values)) === undefined) throw error;
      return false;
    }
  }

  async alterPartition(partition: HivePartition): Promise<void> {
    const { database, table } = partition;
    const action = `alter a partition of '${database}.${table}'`;
    await this.call('alter_partition', [...texts(database, table), [partition, PARTITION]], { action });
  }

  /** The metastore deletes its files, unless the table is external. False if it is missing. */
  async dropPartition(table: TableName, values: readonly string[]): Promise<boolean> {
    const parameters: Parameter[] = [...texts(table.database, table.name), [values, ['string']], [true, 'bool']];
    const call = { action: `drop a partition of ${nameOf(table)}`, expects: 1 };
    return (await this.call('drop_partition', parameters, call)) !== undefined;
  }

  /** `undefined` for the expected exception, and `true` for a success with no value. */
  private async call<T = true>(method: string, parameters: readonly Parameter[], call: Call): Promise<T | undefined> {
    const exceptions = EXCEPTION_IDS.map((id) => [id, [id, { message: [1, 'string'] }]]);
    const shape = {
      ...Object.fromEntries(exceptions),
      ...(call.returns && { value: [0, call.returns] }),
    } as StructShape;
    const [socket, { host, port }] = await this.connect();
    const failure = (cause: string, retryable: boolean): MillraceError =>
      new MillraceError(`The Hive metastore at ${host}:${port} did not ${call.action}: ${cause}`, { retryable });
    let reply: Record<string, unknown>;
    try {
      const chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
      // The metastore makes and deletes folders as this user.
      const user = hadoopUser();
      if (user !== undefined) {
        socket.write(encodeCall('set_ugi', [...texts(user), [[], ['string']]]));
        await readReply(chunks, {});
      }
      socket.write(encodeCall(method, parameters));
      reply = await readReply(chunks, shape);
    } catch (error) {
      throw failure(`${messageOf(error)}.`, true);
    } finally {
      socket.destroy();
    }
    const thrown = EXCEPTION_IDS.find((id) => id in reply);
    if (thrown === undefined) return (reply.value ?? true) as T;
    if (thrown === call.expects) return undefined;
    throw failure((reply[thrown] as { message?: string }).message ?? 'it gave no reason.', false);
  }

  private async connect(): Promise<[Socket, MetastoreAddress]> {
    const problems: string[] = [];
    for (const address of this.addresses) {
      const socket = connect({ ...address, timeout: CONNECT_TIMEOUT_MS, noDelay: true });
      socket.on('timeout', () => socket.destroy(new Error('it did not answer in time')));
      try {
        await once(socket, 'connect');
        return [socket.setTimeout(ANSWER_TIMEOUT_MS), address];
      } catch (error) {
        problems.push(`${address.host}:${address.port} (${messageOf(error) || 'the connection failed'})`);
      }
    }
    throw new MillraceError(`Cannot reach the Hive metastore at ${problems.join(' or ')}.`, { retryable: true });
  }
}

async function readReply(chunks: AsyncIterator<Buffer>, shape: StructShape): Promise<Record<string, unknown>> {
  for (let bytes = Buffer.alloc(0); ;) {
    const chunk = await chunks.next();
    if (chunk.done) throw new Error('it closed the connection, as it does if it wants Kerberos or TLS');
    bytes = Buffer.concat([bytes, chunk.value]);
    const reply = decodeReply(bytes, shape);
    if (reply !== undefined) return reply;
  }
}

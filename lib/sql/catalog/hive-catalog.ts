import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { CODE_ROOT } from '../../../actors/contracts/code-root.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type {
  Catalog,
  DatabaseDefinition,
  ModuleExport,
  Options,
  PartitionShelf,
  RelationDefinition,
  Shelf,
} from './catalog.js';
import type { Answer, Question } from './hive/catalog-thread.js';
import type { MetastoreCatalog } from './hive/metastore-catalog.js';

export const HIVE_CATALOG_OPTIONS = ['hive-conf-dir', 'hive-version'];

const THREAD_ENTRY = new URL('lib/sql/catalog/hive/catalog-thread.js', CODE_ROOT);
/** Longer than the client itself waits. */
const TIMEOUT_MS = 150_000;

type Method = keyof MetastoreCatalog;
type AnswerTo<M extends Method> = Awaited<ReturnType<MetastoreCatalog[M]>>;

let thread: Worker | undefined;

/** Catalogs are synchronous and sockets are not, so this one waits while a thread talks to the metastore. */
export class HiveCatalog implements Catalog {
  readonly databases: Shelf<DatabaseDefinition> = {
    names: () => this.ask('databaseNames'),
    get: (name) => this.recall('database', name),
    add: (name, definition) => this.change('addDatabase', name, definition),
    replace: (name, definition) => this.change('replaceDatabase', name, definition),
    remove: (name) => this.change('removeDatabase', name),
  };
  private readonly recalled = new Map<string, unknown>();

  constructor(
    private readonly name: string,
    public defaultDatabase: string,
    private readonly options: Options,
  ) {
    // Asking now has a wrong address named by the statement that gave it.
    if (this.databases.get(defaultDatabase) !== undefined) return;
    throw new MillraceError(`The metastore of catalog '${name}' has no database '${defaultDatabase}'.`);
  }

  relations(database: string): Shelf<RelationDefinition> {
    return {
      names: () => this.ask('relationNames', database),
      get: (name) => this.recall('relation', { database, name }),
      add: (name, definition) => this.change('addRelation', { database, name }, definition),
      replace: (name, definition) => this.change('replaceRelation', { database, name }, definition),
      rename: (name, to) => this.change('renameRelation', { database, name }, to),
      remove: (name) => this.change('removeRelation', { database, name }),
    };
  }

  partitions(database: string, name: string): PartitionShelf {
    return {
      all: () => this.ask('partitions', { database, name }),
      has: (values) => this.ask('hasPartition', { database, name }, values),
      add: (values, options) => this.change('addPartition', { database, name }, values, options),
      remove: (values) => this.change('removePartition', { database, name }, values),
    };
  }

  functions(): Shelf<ModuleExport> {
    const refuse = (): never => {
      throw new MillraceError(`Catalog '${this.name}' keeps no functions. Use CREATE TEMPORARY FUNCTION.`);
    };
    return { names: () => [], get: () => undefined, add: refuse, replace: refuse, remove: refuse };
  }

  /** One statement asks the same several times, so answers are kept until the event loop turns. */
  private recall<M extends Method>(method: M, ...values: Parameters<MetastoreCatalog[M]>): AnswerTo<M> {
    const key = JSON.stringify([method, values]);
    if (this.recalled.size === 0) setImmediate(() => this.recalled.clear());
    if (!this.recalled.has(key)) this.recalled.set(key, this.ask(method, ...values));
    return this.recalled.get(key) as AnswerTo<M>;
  }

  private change<M extends Method>(method: M, ...values: Parameters<MetastoreCatalog[M]>): AnswerTo<M> {
    this.recalled.clear();
    return this.ask(method, ...values);
  }

  private ask<M extends Method>(method: M, ...values: Parameters<MetastoreCatalog[M]>): AnswerTo<M> {
    if (thread === undefined) (thread = new Worker(THREAD_ENTRY, { execArgv: [] })).unref();
    const { port1, port2 } = new MessageChannel();
    const answered = new Int32Array(new SharedArrayBuffer(4));
    const question: Question = { catalog: this.name, options: this.options, method, values, port: port2, answered };
    thread.postMessage(question, [port2]);
    Atomics.wait(answered, 0, 0, TIMEOUT_MS);
    const answer = takeAnswer(port1);
    if ('error' in answer) throw new MillraceError(answer.error);
    return answer.value as AnswerTo<M>;
  }
}

function takeAnswer(port: MessagePort): Answer {
  const received = receiveMessageOnPort(port);
  port.close();
  return (received?.message as Answer | undefined) ?? { error: 'The Hive metastore did not answer in time.' };
}

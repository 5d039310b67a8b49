import { createHash } from 'node:crypto';
import { MillraceError } from '../../../../actors/contracts/errors.js';
import type { Sink, SinkCheckpoint, SinkContext, SinkWriter } from '../../../../actors/contracts/sink.js';
import { Cluster, perSubtask } from '../client/cluster.js';
import type { ClientSettings } from '../client/settings.js';
import { causesOfAbort, endTransaction, initProducer, openTransactionalIds } from '../client/transactions.js';
import type { Transaction } from '../client/transactions.js';
import { OutgoingMessage } from '../records/batch-builder.js';
import { loadCompressor } from '../records/compression.js';
import { Producer, type Partitioner } from './producer.js';

export const GUARANTEES = { none: 'none', 'at-least-once': 'at-least-once', 'exactly-once': 'exactly-once' } as const;

export interface TopicSinkSettings {
  readonly client: ClientSettings;
  /** Those that are known beforehand, which are looked up at the start. */
  readonly topics: readonly string[];
  readonly guarantee: keyof typeof GUARANTEES;
  readonly transactionalIdPrefix: string | undefined;
  readonly partitioner?: Partitioner;
  readonly skipsLostData: boolean;
}

/** Fills the message, starting with `reset`. */
export type MessageEncoder<T> = (value: T, timestamp: number | undefined, message: OutgoingMessage) => void;

/** Stored in checkpoints. */
export interface PreparedTransaction extends Transaction {
  /** These two say what is lost if it cannot be committed. */
  readonly messageCount: number;
  readonly partitions: readonly string[];
}

/**
 * The sink behind both APIs. No transactional id is used twice: an id's epoch stays the same from one transaction to
 * the next, so a commit that a restore repeats would commit whatever the id had open by then.
 */
export function topicSink<T>(
  settings: TopicSinkSettings,
  createEncoder: () => Promise<MessageEncoder<T>>,
): Sink<T, PreparedTransaction> {
  const { client, guarantee } = settings;
  const isTransactional = guarantee === 'exactly-once';
  if (isTransactional && (client.acks !== -1 || !client.isIdempotent)) {
    throw new MillraceError(
      "Exactly-once needs the properties 'acks' and 'enable.idempotence' to be 'all' and 'true'.",
    );
  }
  const clusterOf = perSubtask((context: SinkContext) => new Cluster(client, context, client.createsTopics));

  /** Two sinks of one job may share a prefix, and must not take each other's transactions for strays. */
  function idStartOf({ jobKey, operatorId }: SinkContext): string {
    const operator = createHash('sha256').update(operatorId).digest('hex').slice(0, 8);
    return `${settings.transactionalIdPrefix ?? `millrace-${jobKey}`}-${operator}-`;
  }

  return {
    name: 'Kafka',
    borrowsValues: true,

    async createWriter(context) {
      const cluster = clusterOf(context);
      const { attemptKey, subtaskIndex, checkpointing } = context;
      if (isTransactional && !checkpointing && subtaskIndex === 0) {
        context.client.log('warn', 'With no checkpoints, an exactly-once Kafka sink commits only when its input ends.');
      }
      let transactionCount = 0;
      const nextId = (): string => `${idStartOf(context)}${attemptKey}-${subtaskIndex}-${transactionCount++}`;
      const encode = await createEncoder();
      const compress = await loadCompressor(client.codec);
      const producer = new Producer(
        cluster,
        compress,
        settings.partitioner ?? 'default',
        isTransactional ? nextId : undefined,
      );
      if (settings.topics.length > 0) await producer.describe(settings.topics);
      return new TopicWriter(cluster, producer, encode, guarantee);
    },

    // Whatever the guarantee is now: the checkpoint may be from a run that had another.
    async commit(transactions, context) {
      const cluster = clusterOf(context);
      const losses: string[] = [];
      for (const transaction of transactions) {
        const outcome = await endTransaction(cluster, transaction, 'commit');
        if (outcome !== 'done') losses.push(describeLoss(cluster, transaction, outcome));
      }
      if (losses.length === 0) return;
      if (settings.skipsLostData) return context.client.log('warn', losses.join(' '));
      const advice = "To go on all the same, set onDataLoss (in SQL, 'sink.on-data-loss') to 'warn'.";
      throw new MillraceError(`${losses.join(' ')} ${advice}`);
    },

    async abortUncommitted(context) {
      if (!isTransactional) return;
      const cluster = clusterOf(context);
      const strays = (await openTransactionalIds(cluster)).filter((id) => id.startsWith(idStartOf(context)));
      await Promise.all(strays.map((id) => initProducer(cluster, id)));
    },
  };
}

function describeLoss(cluster: Cluster, transaction: PreparedTransaction, outcome: 'aborted' | 'forgotten'): string {
  const { transactionalId, messageCount, partitions } = transaction;
  const content = `${messageCount} ${messageCount === 1 ? 'message' : 'messages'} for ${partitions.join(', ')}`;
  return outcome === 'aborted'
    ? `Kafka has aborted the transaction '${transactionalId}', which loses its ${content}. ${causesOfAbort(cluster)}`
    : `Kafka no longer knows the transaction '${transactionalId}'. Unless it was committed before the job stopped, ` +
        `that loses its ${content}.`;
}

class TopicWriter<T> implements SinkWriter<T, PreparedTransaction> {
  private readonly message = new OutgoingMessage();
  private messageCount = 0;
  private background: Promise<void> | undefined = undefined;

  constructor(
    private readonly cluster: Cluster,
    private readonly producer: Producer,
    private readonly encode: MessageEncoder<T>,
    private readonly guarantee: keyof typeof GUARANTEES,
  ) {}

  write(value: T, timestamp: number | undefined): void | Promise<void> {
    this.encode(value, timestamp, this.message);
    this.producer.add(this.message);
    this.messageCount++;
    return this.producer.isFull ? this.producer.send() : undefined;
  }

  /** Does not wait for the broker, since a returned promise would stop the input meanwhile. */
  flush(): void {
    const sending = this.producer.send();
    if (sending === this.background) return;
    this.background = sending;
    sending.catch((error: unknown) =>
      (this.cluster.context as SinkContext).enqueue(() => {
        throw error;
      }),
    );
  }

  async prepareCommit({ conclusive }: SinkCheckpoint): Promise<PreparedTransaction[]> {
    const { producer, messageCount } = this;
    if (this.guarantee !== 'none' || conclusive) await producer.send();
    if (this.guarantee !== 'exactly-once' || producer.session === undefined) return [];
    const { identity, sequences } = producer.session;
    producer.session = undefined;
    this.messageCount = 0;
    return [{ ...(identity as Transaction), messageCount, partitions: [...sequences.keys()].sort() }];
  }

  /** An open transaction would hold up every reader of its partitions until the job starts again. */
  async close(): Promise<void> {
    if (this.guarantee !== 'exactly-once') return;
    await this.background?.catch(() => {});
    const identity = this.producer.session?.identity;
    if (identity !== undefined) await endTransaction(this.cluster, identity as Transaction, 'abort').catch(() => {});
  }
}

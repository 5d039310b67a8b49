import { inspect } from 'node:util';
import type { Target } from './links.js';

const LONGEST_TEXT = 2000;

export interface SampledRecord {
  readonly subtask: number;
  /** Cut short if it is long. */
  readonly text: string;
  readonly timestamp: number | undefined;
}

export type ShowRecord = (value: never) => string;

/** Lets several onlookers watch what an operator emits. While none does, a record costs nothing more. */
export class RecordTap {
  private readonly watchers = new Set<(record: SampledRecord) => void>();
  private readonly ownPush: Target['push'];

  constructor(
    private readonly output: Target,
    private readonly subtask: number,
    private readonly show: ShowRecord = asJson,
  ) {
    this.ownPush = output.push;
  }

  /** The next `count` records, or those that came within `waitMs`. */
  sample(count: number, waitMs: number): Promise<SampledRecord[]> {
    return new Promise((resolve) => {
      const records: SampledRecord[] = [];
      const end = (): void => {
        clearTimeout(timer);
        this.watchers.delete(watch);
        if (this.watchers.size === 0) this.output.push = this.ownPush;
        resolve(records);
      };
      const watch = (record: SampledRecord): void => void (records.push(record) === count && end());
      const timer = setTimeout(end, waitMs);
      if (this.watchers.add(watch).size === 1) this.intercept();
    });
  }

  private intercept(): void {
    const { output, subtask } = this;
    output.push = (value, timestamp) => {
      const record = { subtask, text: this.textOf(value), timestamp: Number.isNaN(timestamp) ? undefined : timestamp };
      for (const watch of this.watchers) watch(record);
      this.ownPush.call(output, value, timestamp);
    };
  }

  /** Looking at a record must never fail the job. */
  private textOf(value: unknown): string {
    let text: string;
    try {
      text = this.show(value as never);
    } catch {
      text = inspect(value, { breakLength: Infinity, customInspect: false });
    }
    return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
  }
}

function asJson(value: unknown): string {
  const plain = (_key: string, item: unknown): unknown =>
    typeof item === 'bigint' ? String(item) : item instanceof Map || item instanceof Set ? [...item] : item;
  return JSON.stringify(value, plain) ?? String(value);
}

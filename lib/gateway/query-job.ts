import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { MillraceError } from '../../actors/contracts/errors.js';
import type { JobResult, StopOptions } from '../../actors/contracts/job.js';
import type { Row } from '../sql/types/index.js';
import { FlinkJob } from './flink-job.js';
import type { Operation } from './remote-session.js';
import type { ResultPage } from './result-page.js';

/** Pages that wait for the reader. Past these, Flink holds the job back. */
const PAGES_AHEAD = 4;

export class QueryJob extends FlinkJob {
  private readonly pages = new PassThrough({ objectMode: true, highWaterMark: PAGES_AHEAD });
  private readonly canceling = new AbortController();
  private readonly ending: Promise<JobResult>;

  constructor(
    name: string,
    private readonly operation: Operation,
    first: ResultPage,
  ) {
    super(first.jobId ?? '', name);
    this.ending = this.fetchPages(first).catch((error: unknown) => Promise.reject(this.explained(error)));
    this.ending.catch(() => {});
  }

  get result(): Promise<JobResult> {
    return this.ending;
  }

  async *collect(): AsyncIterableIterator<Row> {
    try {
      for await (const rows of this.pages.iterator({ destroyOnReturn: false })) yield* rows as Row[];
    } finally {
      await this.cancel();
    }
  }

  async stop({ drain, savepointDir }: StopOptions = {}): Promise<JobResult> {
    if (!drain && savepointDir === undefined) return this.cancel();
    throw new MillraceError("Through a gateway, a query stops without 'drain' and 'savepointDir'.");
  }

  cancel(): Promise<JobResult> {
    this.canceling.abort();
    return this.ending;
  }

  private async fetchPages(first: ResultPage): Promise<JobResult> {
    const { signal } = this.canceling;
    try {
      for (let page = first; !signal.aborted; page = await this.operation.nextPage()) {
        const hasRoom = page.rows.length === 0 || this.pages.write(page.rows);
        if (page.isLast) return this.endedAs('FINISHED');
        if (!hasRoom) await once(this.pages, 'drain', { signal }).catch(() => {});
      }
      await this.operation.close();
      return this.endedAs('CANCELED');
    } finally {
      this.pages.end();
      if (!signal.aborted) await this.operation.close().catch(() => {});
    }
  }
}

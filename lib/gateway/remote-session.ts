import { setTimeout as sleep } from 'node:timers/promises';
import type { ConfigValues } from '../../actors/contracts/config.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { TABLE_OPTIONS } from '../options/table-options.js';
import type { Row } from '../sql/types/index.js';
import type { GatewayClient } from './gateway-client.js';
import { pageOf, type FetchedResult, type ResultPage } from './result-page.js';

/** Flink closes a session after ten idle minutes, by default. */
const HEARTBEAT_MS = 30_000;
const LONGEST_PAUSE_MS = 200;

const asTexts = (values: ConfigValues): Record<string, string> =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, String(value)]));

/** A session on the gateway. It runs one statement at a time, and holds the next back until then. */
export class RemoteSession {
  private readonly heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly client: GatewayClient,
    private readonly path: string,
  ) {
    // A lost gateway is for the next statement to report.
    const beat = (): void => void client.request('POST', `${path}/heartbeat`).catch(() => {});
    this.heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  }

  static async open(client: GatewayClient, config: ConfigValues): Promise<RemoteSession> {
    // The gateway shifts the instants of a result by the session's zone, which loses an hour a year. So the session
    // stays in UTC, and each statement brings its own zone.
    const properties = asTexts({ ...config, [TABLE_OPTIONS.timeZone.key]: 'UTC' });
    const body = { sessionName: 'millrace', properties };
    const { json } = await client.request<{ sessionHandle?: string }>('POST', '/v2/sessions', body);
    if (json.sessionHandle === undefined) throw new MillraceError(`${client.url} is not a Flink SQL Gateway.`);
    return new RemoteSession(client, `/v2/sessions/${encodeURIComponent(json.sessionHandle)}`);
  }

  async start(statement: string, config: ConfigValues): Promise<Operation> {
    const body = { statement, executionConfig: asTexts(config) };
    const { json } = await this.client.request<{ operationHandle: string }>('POST', `${this.path}/statements`, body);
    return new Operation(this.client, `${this.path}/operations/${encodeURIComponent(json.operationHandle)}`);
  }

  async run(statement: string, config: ConfigValues): Promise<ResultPage> {
    return (await this.start(statement, config)).wholeResult();
  }

  /** Never fails: a session that cannot be closed expires. */
  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    await this.client.request('DELETE', this.path).catch(() => {});
  }
}

/** A statement that has been sent. */
export class Operation {
  private token = 0;
  private emptyAnswers = 0;

  constructor(
    private readonly client: GatewayClient,
    private readonly path: string,
  ) {}

  /** The first page comes when the statement has run, or for a query when its job has started. It may have no rows. */
  async nextPage(): Promise<ResultPage> {
    for (;;) {
      if (this.emptyAnswers > 0) await sleep(Math.min(5 * this.emptyAnswers, LONGEST_PAUSE_MS));
      const answer = await this.client.request<FetchedResult>('GET', `${this.path}/result/${this.token}`);
      this.emptyAnswers = answer.json.results?.data.length ? 0 : this.emptyAnswers + 1;
      if (answer.json.resultType === 'NOT_READY') continue;
      this.token++;
      return pageOf(answer);
    }
  }

  async wholeResult(): Promise<ResultPage> {
    try {
      const first = await this.nextPage();
      let rows: readonly Row[] = first.rows;
      for (let page = first; !page.isLast; rows = rows.concat(page.rows)) page = await this.nextPage();
      return { ...first, rows, isLast: true };
    } finally {
      await this.close().catch(() => {});
    }
  }

  /** For a query, this cancels the job. */
  async close(): Promise<void> {
    await this.client.request('DELETE', `${this.path}/close`);
  }
}

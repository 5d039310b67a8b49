import * as http from 'node:http';
import * as https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, MillraceError } from '../../actors/contracts/errors.js';
import { FlinkError } from './flink-error.js';

export interface Answer<T> {
  readonly json: T;
  /** For the numbers that `json` has rounded. */
  readonly bytes: Buffer;
}

const SILENCE_MS = 60_000;
/** Long enough for a broken connection. A gateway that restarts has forgotten its sessions, so it is not waited for. */
const PATIENCE_MS = 3000;

/** Speaks HTTP to Flink's SQL Gateway. */
export class GatewayClient {
  /** Without the user and password, so it may be shown. */
  readonly url: string;
  private readonly auth: string | undefined;
  private hasAnswered = false;

  constructor(address: string) {
    const text = String(address).includes('://') ? address : `http://${address}`;
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url === undefined || !/^https?:$/.test(url.protocol) || url.search !== '' || url.hash !== '') {
      throw new MillraceError("A gateway's address is HOST:PORT, or an http or https URL with no query.");
    }
    this.url = url.origin + url.pathname.replace(/\/$/, '');
    this.auth = url.username === '' ? undefined : decoded(`${url.username}:${url.password}`);
  }

  /** Only a GET is tried again: a statement that was sent twice would run twice. */
  async request<T>(method: 'GET' | 'POST' | 'DELETE', path: string, body?: object): Promise<Answer<T>> {
    for (let failingSince: number | undefined; ; await sleep(250)) {
      try {
        return await this.send<T>(method, path, body);
      } catch (error) {
        if (error instanceof MillraceError) throw error;
        const isRepeated = method === 'GET' && this.hasAnswered;
        if (isRepeated && Date.now() - (failingSince ??= Date.now()) < PATIENCE_MS) continue;
        const problem = this.hasAnswered ? 'Lost' : 'Cannot reach';
        throw new GatewayLost(`${problem} the gateway at ${this.url}: ${causeOf(error)}.`, { cause: error });
      }
    }
  }

  private async send<T>(method: string, path: string, body: object | undefined): Promise<Answer<T>> {
    const options: https.RequestOptions = {
      method,
      auth: this.auth,
      timeout: SILENCE_MS,
      headers: { 'content-type': 'application/json' },
      // A connection that was kept may just be closing, which only a request that is repeated can risk.
      agent: method === 'GET' ? undefined : false,
    };
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const request = (this.url.startsWith('https:') ? https : http).request(this.url + path, options, resolve);
      request.on('error', reject).on('timeout', () => request.destroy(new Error('it has not answered for a minute')));
      request.end(body && JSON.stringify(body));
    });
    const status = response.statusCode!;
    const bytes = await buffer(response);
    if (status === 401 || status === 403) {
      const advice = this.auth === undefined ? 'Put USER:PASSWORD@ before its host.' : 'Check the user and password.';
      throw new MillraceError(`The gateway at ${this.url} refuses the request (status ${status}). ${advice}`);
    }
    if (status >= 502) throw new Error(`its proxy answered with status ${status}`);
    const json = objectIn(bytes);
    if (json === undefined || (status >= 300 && !this.hasAnswered && status !== 500)) {
      throw new MillraceError(`${this.url} is not a Flink SQL Gateway: it answered ${method} with status ${status}.`);
    }
    this.hasAnswered = true;
    if (status < 300) return { json: json as T, bytes };
    const report = Array.isArray(json.errors) ? json.errors.join('\n') : `Status ${status}.`;
    if (!/Session '[\w-]+' does not exist/.test(report)) throw new FlinkError(report);
    throw new GatewayLost(`The gateway at ${this.url} has dropped the session: it restarted, or the session expired.`);
  }
}

/** Nothing is known of what became of the request. */
export class GatewayLost extends MillraceError {}

function decoded(credentials: string): string {
  try {
    return decodeURIComponent(credentials);
  } catch {
    throw new MillraceError("In a gateway's URL, a % in the user or password is written %25.");
  }
}

function objectIn(bytes: Buffer): { readonly errors?: unknown } | undefined {
  try {
    const json: unknown = JSON.parse(bytes.toString());
    return typeof json === 'object' && json !== null ? json : undefined;
  } catch {
    return undefined;
  }
}

function causeOf(error: unknown): string {
  const code = codeOf(error) ?? '';
  if (code === 'ECONNREFUSED') return 'nothing is listening there';
  if (code === 'ECONNRESET' || code === 'EPIPE') return 'it closed the connection';
  if (code === 'EPROTO') return 'it does not speak https';
  return messageOf(error) + (/CERT|VERIFY/.test(code) ? ". Name its authority's file in NODE_EXTRA_CA_CERTS" : '');
}

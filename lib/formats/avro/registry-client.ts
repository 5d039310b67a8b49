import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import { BadRecord } from '../format.js';

export interface RegistrySettings {
  /** Several are separated by commas. */
  readonly url: string;
  /** `user:password`. */
  readonly basicAuth?: string;
  readonly bearerToken?: string;
  /** If false, the schema must be in the subject already. */
  readonly autoRegister?: boolean;
  /** A PEM file. */
  readonly trustStore?: string;
  /** A PKCS #12 file. */
  readonly keyStore?: string;
  readonly keyStorePassword?: string;
}

interface Answer {
  readonly status: number;
  readonly body: { id?: unknown; schema?: unknown; schemaType?: unknown; references?: unknown[]; message?: unknown };
}

const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';
const TIMEOUT_MS = 15_000;
const RETRY_DELAYS_MS = [0, 100, 400, 1500];

/** A client of the REST API of Confluent's Schema Registry. It does nothing until it is asked. */
export class SchemaRegistry {
  private readonly urls: URL[];
  private readonly schemas = new Map<number, Promise<string>>();

  constructor(private readonly settings: RegistrySettings) {
    this.urls = settings.url.split(',').map((url) => {
      const base = url.trim().replace(/\/*$/, '/');
      if (/^https?:\/\//.test(base) && URL.canParse(base)) return new URL(base);
      // It is not quoted, since it may hold a password.
      throw new MillraceError('The URL of the schema registry must be valid, and start with http:// or https://.');
    });
  }

  schemaOf(id: number): Promise<string> {
    if (this.schemas.has(id)) return this.schemas.get(id)!;
    const schema = this.fetchSchema(id);
    this.schemas.set(id, schema);
    // A job that restarts must ask again.
    schema.catch(() => this.schemas.delete(id));
    return schema;
  }

  async idOf(subject: string, schema: string): Promise<number> {
    const { autoRegister = true } = this.settings;
    if (/^\.{0,2}$/.test(subject))
      throw new MillraceError(`'${subject}' cannot name a subject of the schema registry.`);
    const answer = await this.ask(`subjects/${encodeURIComponent(subject)}${autoRegister ? '/versions' : ''}`, {
      schema,
    });
    if (answer.status === 200 && Number.isInteger(answer.body.id)) return answer.body.id as number;
    throw this.refusal(`${autoRegister ? 'register' : 'find'} the schema under the subject '${subject}'`, answer);
  }

  private async fetchSchema(id: number): Promise<string> {
    const answer = await this.ask(`schemas/ids/${id}`);
    const { schema, schemaType = 'AVRO', references = [] } = answer.body;
    if (answer.status === 404)
      throw new BadRecord(`the schema registry at ${this.hosts} has no schema with the id ${id}.`);
    if (answer.status !== 200 || typeof schema !== 'string') throw this.refusal(`give the schema ${id}`, answer);
    if (schemaType !== 'AVRO') throw new BadRecord(`its schema, ${id}, is ${String(schemaType)} and not Avro.`);
    if (references.length > 0) throw new BadRecord(`its schema, ${id}, refers to others, which is not supported.`);
    return schema;
  }

  private get hosts(): string {
    return this.urls.map(({ host }) => host).join(', ');
  }

  private refusal(action: string, { status, body }: Answer): MillraceError {
    const advice = status === 401 || status === 403 ? ' Check the credentials.' : '';
    const reason = `${String(body.message ?? 'it gave no reason')} (status ${status})`;
    return new MillraceError(`The schema registry at ${this.hosts} did not ${action}: ${reason}.${advice}`);
  }

  /** Registering is safe to repeat, so every request is tried again, at each URL in turn. */
  private async ask(path: string, body?: object): Promise<Answer> {
    const tls = await this.readStores();
    let problem = '';
    for (const delayMs of RETRY_DELAYS_MS) {
      await sleep(delayMs);
      for (const base of this.urls) {
        try {
          const answer = await this.send(new URL(path, base), body, tls);
          if (answer.status < 500 && answer.status !== 429 && answer.status !== 408) return answer;
          problem = `status ${answer.status}`;
        } catch (error) {
          problem = messageOf(error) || 'the connection failed';
        }
      }
    }
    throw new MillraceError(`The schema registry at ${this.hosts} does not answer: ${problem}.`, { retryable: true });
  }

  private async readStores(): Promise<object> {
    const { trustStore, keyStore, keyStorePassword } = this.settings;
    const read = async (path: string | undefined): Promise<Buffer | undefined> => {
      if (path === undefined) return undefined;
      const bytes = await readFile(path).catch((error: unknown) => {
        throw new MillraceError(`Cannot read a store for the schema registry: ${messageOf(error)}`);
      });
      if (path === keyStore ? bytes[0] === 0x30 : bytes.includes('-----BEGIN')) return bytes;
      throw new MillraceError(
        `${path} must be a ${path === keyStore ? 'PKCS #12' : 'PEM'} file. JKS is not supported.`,
      );
    };
    return { ca: await read(trustStore), pfx: await read(keyStore), passphrase: keyStorePassword };
  }

  private async send(url: URL, body: object | undefined, tls: object): Promise<Answer> {
    const { basicAuth, bearerToken } = this.settings;
    const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
    const headers: Record<string, string> = { accept: MEDIA_TYPE, 'content-type': MEDIA_TYPE };
    if (basicAuth !== undefined) headers.authorization = `Basic ${Buffer.from(basicAuth).toString('base64')}`;
    if (bearerToken !== undefined) headers.authorization = `Bearer ${bearerToken}`;
    const method = body === undefined ? 'GET' : 'POST';
    const sent = request(url, { ...tls, method, headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) });
    // A failure after the response has begun reaches its reader too.
    sent.on('error', () => {}).end(body && JSON.stringify(body));
    const [response] = (await once(sent, 'response')) as [IncomingMessage];
    const [status, answered] = [response.statusCode!, await text(response)];
    try {
      return { status, body: { ...(JSON.parse(answered) as object) } };
    } catch {
      return { status, body: { message: 'its answer is not JSON' } };
    }
  }
}

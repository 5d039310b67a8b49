// WebHDFS over `node:http`: `fetch` cannot take the "100 Continue" that a DataNode sends unasked.
import * as http from 'node:http';
import * as https from 'node:https';
import { STORE_OPTIONS as OPTIONS } from '../../config/store-options.js';
import type { ConfigReader } from '../../contracts/config.js';
import { MillraceError } from '../../contracts/errors.js';
import { parseRemote, type RemotePath } from '../remote-path.js';
import { connectionFault, Fault, missingFile, withRetries } from '../requests.js';
import { hadoopUser } from './hadoop-user.js';

const METHODS = {
  GETFILESTATUS: 'GET',
  LISTSTATUS_BATCH: 'GET',
  OPEN: 'GET',
  CREATE: 'PUT',
  MKDIRS: 'PUT',
  RENAME: 'PUT',
  APPEND: 'POST',
  DELETE: 'DELETE',
};

type Operation = keyof typeof METHODS;
type Parameters = Readonly<Record<string, string | number | boolean | undefined>>;

interface Answer {
  readonly status: number;
  readonly location: string | undefined;
  readonly body: Buffer;
}

const WEB_PORT = 9870;
const SECURE_WEB_PORT = 9871;
const LASTING_EXCEPTIONS =
  /AccessControl|Security|Authoriz|Quota|IllegalArgument|InvalidPath|TooLong|MaxDirectory|Unsupported|FileAlreadyExists|ParentNotDirectory|PathIsNotEmpty/;

export class WebHdfs {
  /** The first is the one that answered last. */
  private nameNodes: readonly string[];
  private readonly user = hadoopUser();

  constructor(
    place: RemotePath,
    private readonly config: ConfigReader,
  ) {
    this.nameNodes = nameNodesOf(place, config);
  }

  /** Runs steps that make `call`s, again and again while they meet passing faults. */
  retrying<T>(verb: string, path: string, steps: (isRepeated: boolean) => Promise<T>): Promise<T> {
    return withRetries(`${verb} ${path}`, this.config.get(OPTIONS.retryMs), steps);
  }

  /** One try, which throws a `Fault`. The NameNode sends the operations on a file's bytes on to a DataNode. */
  async call(op: Operation, path: string, parameters: Parameters = {}, body?: Uint8Array): Promise<Buffer> {
    const query = Object.entries({ op, 'user.name': this.user, ...parameters })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${encodeURIComponent(value!)}`);
    const encodedPath = parseRemote(path).key.split('/').map(encodeURIComponent).join('/');
    const answer = await this.askNameNode(op, `/webhdfs/v1/${encodedPath}?${query.join('&')}`);
    if (answer.location !== undefined) return (await this.send('the DataNode', op, answer.location, body)).body;
    if (body === undefined) return answer.body;
    throw notWebHdfs(this.nameNodes[0]);
  }

  async json<T>(op: Operation, path: string, field: string, parameters?: Parameters): Promise<T> {
    const value = parsed(await this.call(op, path, parameters))?.[field];
    if (value === undefined) throw notWebHdfs(this.nameNodes[0]);
    return value as T;
  }

  /** Of two NameNodes, one stands by. */
  private async askNameNode(op: Operation, target: string): Promise<Answer> {
    const all = this.nameNodes;
    for (let index = 0; ; index++) {
      try {
        const answer = await this.send('HDFS', op, all[index] + target);
        this.nameNodes = [...all.slice(index), ...all.slice(0, index)];
        return answer;
      } catch (error) {
        if ((error as Fault).kind !== 'passing' || index === all.length - 1) throw error;
      }
    }
  }

  private async send(who: string, op: Operation, url: string, body?: Uint8Array): Promise<Answer> {
    if (!URL.canParse(url)) throw notWebHdfs(this.nameNodes[0]);
    const { origin } = new URL(url);
    const answer = await exchange(METHODS[op], url, body, this.config.get(OPTIONS.silenceMs)).catch((error) => {
      const fault = connectionFault(`${who} at ${origin}`, error);
      throw fault.kind === 'lasting' && error.code.startsWith('HPE_') ? notWebHdfs(origin) : fault;
    });
    if (answer.status < 300 || answer.status === 307) return answer;
    throw refusalOf(`${who} at ${origin}`, origin, answer);
  }
}

function refusalOf(server: string, origin: string, { status, body }: Answer): Fault {
  const { exception, message = '' } = (parsed(body)?.RemoteException ?? {}) as Record<string, string | undefined>;
  if (exception === 'FileNotFoundException') return missingFile();
  if (exception !== undefined) {
    const kind = LASTING_EXCEPTIONS.test(exception) ? 'lasting' : 'passing';
    const hint = exception === 'AccessControlException' ? '. HADOOP_USER_NAME names the user' : '';
    return new Fault(`${server} answers ${exception}: ${message.split('\n')[0]}${hint}`, kind);
  }
  if (status === 401) return new Fault(`${server} asks for Kerberos or a token, which are not supported`, 'lasting');
  return status >= 500 ? new Fault(`${server} answers with status ${status}`, 'passing') : notWebHdfs(origin);
}

function notWebHdfs(origin: string): Fault {
  const advice = `Give the NameNode's HTTP address in a webhdfs:// path, or in '${OPTIONS.hdfsWebAddresses.key}'`;
  return new Fault(`${origin} does not speak WebHDFS. ${advice}`, 'lasting');
}

function parsed(body: Buffer): Record<string, unknown> | undefined {
  try {
    return JSON.parse(String(body)) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

function exchange(method: string, url: string, body: Uint8Array | undefined, silenceMs: number): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const headers = {
      'content-length': body?.length ?? 0,
      ...(body && { 'content-type': 'application/octet-stream' }),
    };
    const request = (url.startsWith('https:') ? https : http).request(url, { method, headers, timeout: silenceMs });
    request.on('timeout', () => request.destroy(new Error(`it was silent for ${silenceMs} ms`)));
    request.on('error', reject).on('response', (response) => {
      const chunks: Buffer[] = [];
      response.on('error', reject).on('data', (chunk: Buffer) => chunks.push(chunk));
      response.on('end', () => {
        const status = response.statusCode!;
        const location = status === 307 ? (response.headers.location ?? '') : undefined;
        resolve({ status, location, body: Buffer.concat(chunks) });
      });
    });
    request.end(body);
  });
}

/** An `hdfs:` path has the port of Hadoop's own protocol, so that of WebHDFS comes from an option, or is the usual one. */
function nameNodesOf({ scheme, authority }: RemotePath, config: ConfigReader): string[] {
  const hasPort = /:\d+$/.test(authority);
  if (scheme === 'webhdfs') return [`http://${authority}${hasPort ? '' : `:${WEB_PORT}`}`];
  if (scheme === 'swebhdfs') return [`https://${authority}${hasPort ? '' : `:${SECURE_WEB_PORT}`}`];
  const defaultName = config.get(OPTIONS.hdfsDefault);
  const hostOf = (name: string): string => name.replace(/:\d+$/, '');
  const isDefault = authority === '' || hostOf(authority) === hostOf(defaultName ?? authority);
  const named = isDefault ? config.get(OPTIONS.hdfsWebAddresses) : undefined;
  if (named !== undefined) return named;
  const name = authority || defaultName;
  if (name !== undefined) return [`http://${hostOf(name)}:${WEB_PORT}`];
  throw new MillraceError(
    `A path that starts with hdfs:/// needs '${OPTIONS.hdfsDefault.key}' or '${OPTIONS.hdfsWebAddresses.key}'.`,
  );
}

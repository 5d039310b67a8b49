import { pipeline, Readable } from 'node:stream';
import { codeOf, messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import { BadRecord, CARRIAGE_RETURN, LINE_FEED } from '../../formats/format.js';

/** Bytes in pieces. A piece may be overwritten once the next is asked for. */
export type Chunks = AsyncGenerator<Buffer, void, undefined>;

export interface TextOptions {
  /** A label that `TextDecoder` knows, for input with no byte-order mark. */
  readonly encoding?: string;
  readonly binary?: boolean;
}

export const CHUNK_BYTES = 1 << 18;

const UNREADABLE: readonly [start: RegExp, what: string][] = [
  [/^504b0304/, 'a zip archive or a spreadsheet'],
  [/^425a683[1-9]314159/, 'compressed with bzip2'],
  [/^28b52ffd/, 'compressed with zstd'],
  [/^fd377a585a/, 'compressed with xz'],
  [/^5041523115/, 'a Parquet file'],
  [/^4f626a01/, 'an Avro file'],
  [/^(?:fffe0000|0000feff)/, 'UTF-32 text'],
];

export function checkEncoding(encoding: string | undefined): void {
  try {
    new TextDecoder(encoding);
  } catch {
    throw new MillraceError(`There is no encoding '${encoding}'. Try one such as 'windows-1252' or 'utf-16le'.`);
  }
}

/** Whether input that starts with `head` needs no conversion, so that it can be read from any offset. */
export function isPlain(head: Buffer, options: TextOptions): boolean {
  if (isGzip(head)) return false;
  return options.binary === true || (encodingOf(head, options) === 'utf-8' && !hasBareReturns(head));
}

/** Unpacks gzip, and turns text into UTF-8 whose lines end in line feeds. Faults are thrown as `BadRecord`. */
export async function* textChunks(input: AsyncIterable<Buffer>, options: TextOptions): Chunks {
  let [head, chunks] = await peek(input);
  if (isGzip(head)) [head, chunks] = await peek(gunzip(chunks));
  if (options.binary) return yield* chunks;
  let encoding: string;
  try {
    encoding = encodingOf(head, options);
  } catch (error) {
    await chunks.next().then(() => chunks.return());
    throw error;
  }
  if (encoding !== 'utf-8') [head, chunks] = await peek(transcode(chunks, encoding));
  yield* hasBareReturns(head) ? withLineFeeds(chunks) : chunks;
}

function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** Lines that end in a carriage return alone, as spreadsheets on a Mac may save them. */
function hasBareReturns(head: Buffer): boolean {
  return !head.includes(LINE_FEED) && head.subarray(0, -1).includes(CARRIAGE_RETURN);
}

function encodingOf(head: Buffer, { encoding }: TextOptions): string {
  const start = head.toString('hex', 0, 8);
  const what = UNREADABLE.find(([pattern]) => pattern.test(start))?.[1];
  if (what !== undefined) throw new BadRecord(`it is ${what}. Only plain text and gzip can be read.`);
  if (start.startsWith('efbbbf')) return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  if (encoding !== undefined) return new TextDecoder(encoding).encoding;
  const order = /^(?:(?!00)..00){2}/.test(start) ? 'le' : /^(?:00(?!00)..){2}/.test(start) ? 'be' : undefined;
  if (order === undefined) return 'utf-8';
  throw new BadRecord(`it seems to be UTF-16 with no byte-order mark. If so, set the encoding to 'utf-16${order}'.`);
}

/** The first few bytes, or the first line if that is shorter, and the whole input again. */
async function peek(input: AsyncIterable<Buffer>): Promise<[head: Buffer, chunks: Chunks]> {
  const iterator = input[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 8 && !head.includes(LINE_FEED)) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Chunks {
    try {
      yield head;
      for (let next; !(next = await iterator.next()).done;) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return [head, whole()];
}

async function* gunzip(chunks: Chunks): Chunks {
  const { createGunzip } = await import('node:zlib');
  async function* copies(): Chunks {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  const packed = Readable.from(copies(), { objectMode: false });
  try {
    yield* pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    if (!codeOf(error)?.startsWith('Z_')) throw error;
    const fault = codeOf(error) === 'Z_BUF_ERROR' ? 'cut short' : 'damaged';
    throw new BadRecord(`its gzip data is ${fault} (${messageOf(error)}).`);
  }
}

async function* transcode(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    yield Buffer.from(decoder.decode());
  } catch (error) {
    if (codeOf(error) !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    throw new BadRecord(`the text from here on is not valid ${encoding}.`);
  }
}

async function* withLineFeeds(chunks: Chunks): Chunks {
  let followsReturn = false;
  for await (const chunk of chunks) {
    const text = chunk.toString('latin1', followsReturn && chunk[0] === LINE_FEED ? 1 : 0);
    if (chunk.length > 0) followsReturn = chunk.at(-1) === CARRIAGE_RETURN;
    yield Buffer.from(text.replace(/\r\n?/g, '\n'), 'latin1');
  }
}

export function countLineFeeds(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; (at = bytes.indexOf(LINE_FEED, at) + 1) > 0;) count++;
  return count;
}

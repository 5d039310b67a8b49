// A state file is sections of entries, one after another, then a sealed index of them. It never changes.
import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Storage } from '../contracts/storage.js';
import { isRemote } from '../stores/remote-path.js';
import type { Section } from '../state/change-log.js';
import { damaged, seal, unreadable, unseal, unwritable } from './sealed.js';

export interface StateFile {
  readonly name: string;
  readonly sizeBytes: number;
  readonly indexOffset: number;
  readonly entries: number;
}

export type IndexEntry = readonly [
  table: string,
  keyGroup: number,
  count: number,
  offset: number,
  length: number,
  checksum: number,
];

export const STATE_FILE_NAME = /^state-[0-9a-f]{24}$/;

const WRITE_BYTES = 2 ** 20;

export async function writeStateFile(
  storage: Storage,
  folder: string,
  sections: Iterable<Section> | AsyncIterable<Section>,
): Promise<StateFile> {
  const name = `state-${randomBytes(12).toString('hex')}`;
  const path = `${folder}/${name}`;
  const writer = await storage.create(path).catch((error: unknown) => Promise.reject(unwritable(path, error)));
  try {
    const index: IndexEntry[] = [];
    let unwritten: Buffer[] = [];
    let [offset, writtenBytes, entries] = [0, 0, 0];
    for await (const { table, keyGroup, count, bytes } of sections) {
      index.push([table, keyGroup, count, offset, bytes.length, crc32(bytes)]);
      unwritten.push(bytes);
      offset += bytes.length;
      entries += count;
      if (offset - writtenBytes < WRITE_BYTES) continue;
      await writer.write(joined(unwritten));
      [unwritten, writtenBytes] = [[], offset];
    }
    const sealedIndex = seal(index);
    await writer.write(Buffer.concat([...unwritten, sealedIndex]));
    await writer.finish();
    return { name, sizeBytes: offset + sealedIndex.length, indexOffset: offset, entries };
  } catch (error) {
    await writer.abort().catch(() => {});
    throw unwritable(path, error);
  }
}

/** The sections of a change log lie end to end already, and need no copy. */
function joined(pieces: readonly Buffer[]): Buffer {
  const [{ buffer, byteOffset }] = pieces;
  let length = 0;
  for (const piece of pieces) {
    if (piece.buffer !== buffer || piece.byteOffset !== byteOffset + length) return Buffer.concat(pieces);
    length += piece.length;
  }
  return Buffer.from(buffer, byteOffset, length);
}

const READ_AHEAD_BYTES = 256 * 1024;
/** A request to a store takes about as long as this many bytes do. */
const REMOTE_READ_AHEAD_BYTES = 2 * 2 ** 20;

export class StateFileReader {
  private window: Buffer = Buffer.alloc(0);
  private windowOffset = 0;
  private readonly path: string;

  constructor(
    private readonly storage: Storage,
    folder: string,
    private readonly file: StateFile,
  ) {
    this.path = `${folder}/${file.name}`;
  }

  async index(): Promise<IndexEntry[]> {
    const { indexOffset, sizeBytes } = this.file;
    return unseal(await this.read(indexOffset, sizeBytes - indexOffset), this.path) as IndexEntry[];
  }

  async section([table, keyGroup, count, offset, length, checksum]: IndexEntry): Promise<Section> {
    const bytes = await this.read(offset, length);
    if (crc32(bytes) !== checksum) throw damaged(this.path, `the checksum of key group ${keyGroup} does not match`);
    return { table, keyGroup, count, bytes };
  }

  /** Sections are small and mostly wanted in order, so one read serves many. */
  private async read(offset: number, length: number): Promise<Buffer> {
    if (offset < this.windowOffset || offset + length > this.windowOffset + this.window.length) {
      const aheadBytes = isRemote(this.path) ? REMOTE_READ_AHEAD_BYTES : READ_AHEAD_BYTES;
      const range = { offset, length: Math.max(length, Math.min(aheadBytes, this.file.sizeBytes - offset)) };
      this.window = await this.storage
        .read(this.path, range)
        .catch((error: unknown) => Promise.reject(unreadable(this.path, error)));
      this.windowOffset = offset;
      if (this.window.length < length) throw damaged(this.path, 'it is cut short');
    }
    return this.window.subarray(offset - this.windowOffset, offset - this.windowOffset + length);
  }
}

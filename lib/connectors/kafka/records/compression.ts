import { loadPacker, loadUnpacker, type Codec } from '../../../formats/binary/codecs.js';

/** In the order of their numbers in a batch's attributes. */
export const CODEC_NAMES = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;

export type Transform = (bytes: Buffer) => Buffer;

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

function codecOf(number: number): Codec {
  const name = CODEC_NAMES[number];
  if (name === undefined) throw new Error(`there is no compression codec ${number}`);
  return name === 'lz4' ? 'lz4-frame' : name;
}

export async function loadDecompressor(codec: number): Promise<Transform> {
  const unpack = await loadUnpacker(codecOf(codec));
  if (CODEC_NAMES[codec] !== 'snappy') return unpack;
  // Java frames its blocks; other clients write one bare block.
  return (bytes) => Buffer.concat(snappyBlocks(bytes).map((block) => unpack(block)));
}

function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

export async function loadCompressor(codec: number): Promise<Transform | undefined> {
  return CODEC_NAMES[codec] === 'none' ? undefined : loadPacker(codecOf(codec));
}

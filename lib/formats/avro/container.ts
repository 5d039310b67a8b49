// What the reader and the writer of Avro's container files agree on.
import { crc32 } from 'node:zlib';
import { loadPacker, loadUnpacker, type Codec, type Packer, type Unpacker } from '../binary/codecs.js';
import { BadRecord } from '../format.js';
import type { AvroCodec } from './avro.js';

export const MAGIC = Buffer.from('Obj\x01', 'latin1');
export const SYNC_BYTES = 16;

const CODECS = { null: 'none', deflate: 'deflate', snappy: 'snappy', zstandard: 'zstd' } satisfies Record<
  AvroCodec,
  Codec
>;
const CHECKSUM_BYTES = 4;

export async function loadBlockPacker(codec: AvroCodec): Promise<Packer> {
  const pack = await loadPacker(CODECS[codec]);
  if (codec !== 'snappy') return pack;
  return (bytes) => {
    const checksum = Buffer.allocUnsafe(CHECKSUM_BYTES);
    checksum.writeUInt32BE(crc32(bytes));
    return Buffer.concat([pack(bytes), checksum]);
  };
}

export async function loadBlockUnpacker(codec: string): Promise<Unpacker> {
  if (!Object.hasOwn(CODECS, codec)) {
    throw new BadRecord(`its codec is ${codec}, which is not supported. These are: ${Object.keys(CODECS).join(', ')}.`);
  }
  const unpack = await loadUnpacker(CODECS[codec as AvroCodec]);
  if (codec !== 'snappy') return unpack;
  return (bytes) => {
    const unpacked = unpack(bytes.subarray(0, -CHECKSUM_BYTES));
    if (crc32(unpacked) !== bytes.readUInt32BE(bytes.length - CHECKSUM_BYTES)) throw new Error('its checksum is wrong');
    return unpacked;
  };
}

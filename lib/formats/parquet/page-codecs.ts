import type { CompressionCodec } from 'hyparquet';
import { loadUnpacker, type Codec, type Unpacker } from '../binary/codecs.js';
import { BadRecord } from '../format.js';

export const PAGE_CODECS = {
  UNCOMPRESSED: 'none',
  SNAPPY: 'snappy',
  GZIP: 'gzip',
  ZSTD: 'zstd',
  BROTLI: 'brotli',
  LZ4_RAW: 'lz4-block',
} as const satisfies Partial<Record<CompressionCodec, Codec>>;

/** Two sizes: unpacked, and packed. */
const HADOOP_HEADER_BYTES = 8;

export async function loadPageUnpacker(codec: CompressionCodec): Promise<Unpacker> {
  if (codec === 'LZ4') return hadoopLz4(await loadUnpacker('lz4-block'));
  if (codec in PAGE_CODECS) return loadUnpacker(PAGE_CODECS[codec as keyof typeof PAGE_CODECS]);
  throw new BadRecord(
    `its codec is ${codec}, which is not supported. These are: ${Object.keys(PAGE_CODECS).join(', ')}, LZ4.`,
  );
}

/** Under this older name, Java writes blocks with Hadoop's headers, and others write one bare block. */
function hadoopLz4(unpack: Unpacker): Unpacker {
  return (bytes, sizeBytes) => {
    const blocks: [packed: Buffer, sizeBytes: number][] = [];
    let [at, total] = [0, 0];
    while (at + HADOOP_HEADER_BYTES <= bytes.length) {
      const [size, start] = [bytes.readUInt32BE(at), at + HADOOP_HEADER_BYTES];
      at = start + bytes.readUInt32BE(at + 4);
      total += size;
      blocks.push([bytes.subarray(start, at), size]);
    }
    if (at !== bytes.length || total !== sizeBytes) return unpack(bytes, sizeBytes);
    return Buffer.concat(blocks.map((block) => unpack(...block)));
  };
}

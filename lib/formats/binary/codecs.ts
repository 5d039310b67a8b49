// The compression that Kafka, Avro and Parquet share. Each library is loaded when data first needs it.
import { bufferOf } from '../../sql/types/value-text.js';

export type Codec = 'none' | 'gzip' | 'deflate' | 'snappy' | 'zstd' | 'brotli' | 'lz4-frame' | 'lz4-block';

export type Packer = (bytes: Buffer) => Buffer;

/** `sizeBytes` is the unpacked size, where the container records it. `lz4-block` needs it. */
export type Unpacker = (bytes: Buffer, sizeBytes?: number) => Buffer;

/** The default, 11, is a hundred times slower. */
const BROTLI_QUALITY = 4;
const ZSTD_LEVEL = 3;
/** The library puts the unpacked size before an LZ4 block. */
const LZ4_SIZE_BYTES = 4;

let zstdStarted: Promise<void> | undefined;

async function loadZstd(): Promise<typeof import('@bokuweb/zstd-wasm')> {
  const zstd = await import('@bokuweb/zstd-wasm');
  await (zstdStarted ??= zstd.init());
  return zstd;
}

export async function loadPacker(codec: Codec): Promise<Packer> {
  switch (codec) {
    case 'none':
      return (bytes) => bytes;
    case 'gzip':
      return (await import('node:zlib')).gzipSync;
    case 'deflate':
      return (await import('node:zlib')).deflateRawSync;
    case 'brotli': {
      const { brotliCompressSync, constants } = await import('node:zlib');
      return (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } });
    }
    case 'snappy':
      return (await import('snappy')).compressSync;
    case 'lz4-frame':
      return (await import('lz4-napi')).compressFrameSync;
    case 'lz4-block': {
      const { compressSync } = await import('lz4-napi');
      return (bytes) => compressSync(bytes).subarray(LZ4_SIZE_BYTES);
    }
    case 'zstd': {
      const zstd = await loadZstd();
      return (bytes) => bufferOf(zstd.compress(bytes, ZSTD_LEVEL));
    }
  }
}

export async function loadUnpacker(codec: Codec): Promise<Unpacker> {
  switch (codec) {
    case 'none':
      return (bytes) => bytes;
    case 'gzip':
    case 'deflate':
    case 'brotli': {
      const zlib = await import('node:zlib');
      const unpack = { gzip: zlib.gunzipSync, deflate: zlib.inflateRawSync, brotli: zlib.brotliDecompressSync }[codec];
      return (bytes, sizeBytes) => unpack(bytes, { maxOutputLength: sizeBytes || undefined });
    }
    case 'snappy': {
      const { uncompressSync } = await import('snappy');
      return (bytes) => uncompressSync(bytes) as Buffer;
    }
    case 'lz4-frame': {
      const { decompressFrameSync } = await import('lz4-napi');
      return (bytes) => decompressFrameSync(bytes);
    }
    case 'lz4-block': {
      const { uncompressSync } = await import('lz4-napi');
      return (bytes, sizeBytes) => {
        const size = Buffer.allocUnsafe(LZ4_SIZE_BYTES);
        size.writeUInt32LE(sizeBytes!);
        return uncompressSync(Buffer.concat([size, bytes]));
      };
    }
    case 'zstd': {
      // The quicker package must be told the unpacked size, which Java's frames leave out.
      const [sized, unsized] = await Promise.all([loadZstd(), import('fzstd')]);
      return (bytes, sizeBytes) =>
        bufferOf(sizeBytes ? sized.decompress(bytes, { defaultHeapSize: sizeBytes }) : unsized.decompress(bytes));
    }
  }
}

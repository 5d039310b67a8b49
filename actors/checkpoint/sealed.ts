import { crc32 } from 'node:zlib';
import { codeOf, messageOf, MillraceError } from '../contracts/errors.js';
import { decodeValue, encodeValue } from '../values/value-codec.js';

/** Covers metadata, state files, the encoding of values and entries, and the key hash. */
export const SNAPSHOT_FORMAT_VERSION = 1;

const MAGIC = 'MILLRACE';
const HEADER_BYTES = MAGIC.length + 8;

export function damaged(path: string, reason: string): MillraceError {
  return new MillraceError(
    `The snapshot file ${path} is damaged: ${reason}. Nothing was removed. Start from another checkpoint or savepoint ` +
      'with -s, or move the checkpoint folder away to start afresh.',
  );
}

export function unreadable(path: string, cause: unknown): MillraceError {
  if (codeOf(cause) === 'ENOENT') return damaged(path, 'it is missing');
  if (cause instanceof MillraceError) return cause;
  return new MillraceError(`Cannot read the snapshot file ${path}: ${messageOf(cause)}`, { cause });
}

export function unwritable(path: string, cause: unknown): MillraceError {
  if (cause instanceof MillraceError) return cause;
  const isFull = codeOf(cause) === 'ENOSPC' || codeOf(cause) === 'EDQUOT';
  const reason = isFull ? `the disk is full (${messageOf(cause)})` : messageOf(cause);
  return new MillraceError(`Cannot write ${path}: ${reason}. Completed checkpoints are untouched.`, { cause });
}

/** The magic word, a CRC-32 of the rest, the format's version, and the value. */
export function seal(value: unknown): Buffer {
  const sealed = Buffer.concat([Buffer.alloc(HEADER_BYTES), encodeValue(value)]);
  sealed.write(MAGIC);
  sealed.writeUInt32BE(SNAPSHOT_FORMAT_VERSION, MAGIC.length + 4);
  sealed.writeUInt32BE(crc32(sealed.subarray(MAGIC.length + 4)), MAGIC.length);
  return sealed;
}

export function unseal(sealed: Buffer, path: string): unknown {
  if (sealed.length <= HEADER_BYTES) throw damaged(path, 'it is cut short');
  if (sealed.toString('latin1', 0, MAGIC.length) !== MAGIC) throw damaged(path, "it is not in Millrace's format");
  if (sealed.readUInt32BE(MAGIC.length) !== crc32(sealed.subarray(MAGIC.length + 4))) {
    throw damaged(path, 'its checksum does not match');
  }
  const version = sealed.readUInt32BE(MAGIC.length + 4);
  if (version !== SNAPSHOT_FORMAT_VERSION) {
    throw new MillraceError(
      `The snapshot file ${path} has format version ${version}, and this Millrace reads version ` +
        `${SNAPSHOT_FORMAT_VERSION}. Upgrade Millrace.`,
    );
  }
  return decodeValue(sealed.subarray(HEADER_BYTES));
}

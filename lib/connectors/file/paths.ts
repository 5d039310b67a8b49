import { fileURLToPath } from 'node:url';
import { storagePath } from '../../../actors/checkpoint/any-storage.js';
import { codeOf, messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import { maskSecrets } from '../../../actors/contracts/mask-secrets.js';
import { isRemote } from '../../../actors/stores/remote-path.js';

/** Faults that a restart would only meet again. */
const LASTING_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is as large as the system allows',
  EROFS: 'the file system is read-only',
  ENOTDIR: 'a file is in the way of a folder',
  EEXIST: 'a file is in the way',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links go round in a circle',
};

/** A system error as `Cannot ${action} ${path}: cause.`; any other error as it is. */
export function fileError(action: string, path: string, error: unknown): unknown {
  const code = codeOf(error);
  if (code === undefined || error instanceof MillraceError) return error;
  const cause = LASTING_CAUSES[code];
  return new MillraceError(`Cannot ${action} ${path}: ${cause ?? messageOf(error)}.`, {
    retryable: cause === undefined,
  });
}

/** The `path` option of `owner`, made absolute. */
export function absolutePath(owner: string, path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return storagePath(fileURLToPath(path), '');
  if (path instanceof URL || (typeof path === 'string' && path !== '')) {
    const text = path instanceof URL ? decodeURIComponent(path.href) : path;
    // It is refused if it holds credentials, which must not be repeated.
    const mayHoldSecret = isRemote(text) && text.includes('@');
    return storagePath(text, mayHoldSecret ? `The path of ${owner}` : `The path '${maskSecrets(text)}'`);
  }
  throw new MillraceError(`${owner} needs a path, and was given ${path === '' ? 'an empty one' : String(path)}.`);
}

export function shrank(path: string): MillraceError {
  return new MillraceError(`Cannot read ${path}: it shrank while it was being read.`);
}

export function isHidden(name: string): boolean {
  return name.startsWith('.') || name.startsWith('_');
}

/** `%2F` for `/`. */
export function percentEncoded(text: string): string {
  return Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
}

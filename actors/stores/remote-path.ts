// A path on a store is text such as `s3://bucket/folder/file`. As in Hadoop, `%`, `?` and `#` stand for themselves.
import { join } from 'node:path';
import { MillraceError } from '../contracts/errors.js';

const REMOTE = /^(s3[ap]?|hdfs|s?webhdfs):\/\/([^/]*)\/?(.*)$/is;

export interface RemotePath {
  readonly scheme: string;
  /** A bucket, or a host and port. */
  readonly authority: string;
  /** With no leading `/`. */
  readonly key: string;
}

export const isRemote = (path: string): boolean => REMOTE.test(path);

export const isS3 = (path: string): boolean => /^s3[ap]?:/i.test(path);

export function parseRemote(path: string): RemotePath {
  const [, scheme, authority, key] = REMOTE.exec(path)!;
  return { scheme: scheme.toLowerCase(), authority, key };
}

/** Gives each place one spelling, with no `/` at its end. `what` names it in errors. */
export function normalRemote(location: string, what: string): string {
  const { scheme, authority, key } = parseRemote(location);
  const parts = key.split('/').filter((part) => part !== '');
  const refuse = (reason: string): never => {
    throw new MillraceError(`${what} ${reason}.`);
  };
  // A secret key may hold a slash, which leaves the `@` in the path.
  if (authority.includes('@') || (isS3(location) && authority.includes(':') && key.includes('@'))) {
    refuse('must not hold a user or a password. Give credentials in options or in the environment');
  }
  if (isS3(location)) {
    if (!/^[\w.-]+$/.test(authority)) refuse(`must name a bucket, as in ${scheme}://bucket/folder`);
  } else if (authority === '' ? scheme !== 'hdfs' : !/^([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?$/i.test(authority)) {
    refuse(`must name a NameNode, as in ${scheme}://host:port/folder`);
  }
  if (parts.some((part) => part === '.' || part === '..')) refuse("must not have '.' or '..' for a folder");
  return [`${scheme}://${authority}`, ...parts].join('/');
}

/** As `join`, for a local path or a remote one. */
export function joinPath(folder: string, ...names: string[]): string {
  return isRemote(folder) ? [folder, ...names.filter((name) => name !== '')].join('/') : join(folder, ...names);
}

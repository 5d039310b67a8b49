import type { ConfigValues } from '../contracts/config.js';
import { MillraceError } from '../contracts/errors.js';
import { boolean, duration, memorySize, option, text, type ConfigOption, type OptionParser } from './option.js';

const MEGABYTE = 2 ** 20;

/** Flink takes each under `s3.`, with dashes or dots, and under Hadoop's own prefix. */
function s3Option<T, const D extends T | undefined>(
  name: string,
  parse: OptionParser<T>,
  defaultValue: D,
): ConfigOption<T | D> {
  const dotted = name.replaceAll('-', '.');
  return option(`s3.${name}`, parse, defaultValue, `s3.${dotted}`, `fs.s3a.${dotted}`);
}

/** The value is not repeated in the error, since it may hold a password. */
function serverUrl(defaultScheme: string): OptionParser<string> {
  return (value, what) => {
    const given = text(value, what).trim();
    const url = given.includes('://') ? given : `${defaultScheme}://${given}`;
    if (/^https?:\/\/[^@?#]+$/i.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
    throw new MillraceError(`${what} must be HOST:PORT or an http: or https: URL, with no user or password in it.`);
  };
}

const partSize: OptionParser<number> = (value, what) => {
  const sizeBytes = memorySize(value, what);
  if (sizeBytes >= 5 * MEGABYTE && sizeBytes <= 512 * MEGABYTE) return sizeBytes;
  throw new MillraceError(`${what} must be from 5mb to 512mb, not '${value}'.`);
};

const nameNodes: OptionParser<string[]> = (value, what) =>
  String(value)
    .split(',')
    .map((address) => serverUrl('http')(address, what));

const fileSystemName: OptionParser<string> = (value, what) => {
  const authority = /^hdfs:\/\/([^/@]+)\/?$/i.exec(String(value))?.[1];
  if (authority !== undefined) return authority;
  throw new MillraceError(`${what} must be such as hdfs://namenode:8020.`);
};

export const STORE_OPTIONS = {
  s3Endpoint: s3Option('endpoint', serverUrl('https'), undefined),
  s3Region: option('s3.region', text, undefined, 's3.endpoint.region', 'fs.s3a.endpoint.region'),
  s3PathStyle: s3Option('path-style-access', boolean, false),
  s3AccessKey: s3Option('access-key', text, undefined),
  s3SecretKey: s3Option('secret-key', text, undefined),
  s3PartBytes: option('s3.upload.min.part.size', partSize, 8 * MEGABYTE),

  /** The host and port that `hdfs:///path` stands for. */
  hdfsDefault: option('flink.hadoop.fs.defaultFS', fileSystemName, undefined),
  hdfsWebAddresses: option('flink.hadoop.dfs.namenode.http-address', nameNodes, undefined),

  /** For how long a request that fails is tried again. */
  retryMs: option('fs.remote.retry-timeout', duration(), 30_000),
  /** For how long a connection may be silent. */
  silenceMs: option('fs.remote.socket-timeout', duration(1), 30_000),
};

/** The options that say how to reach stores. */
export function storeConfigOf(values: ConfigValues): ConfigValues {
  const keys = Object.values(STORE_OPTIONS).map(({ key }) => key);
  return Object.fromEntries(keys.filter((key) => key in values).map((key) => [key, values[key]]));
}

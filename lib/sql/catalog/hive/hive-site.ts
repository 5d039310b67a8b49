import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import sax from 'sax';
import { localPath } from '../../../../actors/checkpoint/local-storage.js';
import { messageOf, MillraceError } from '../../../../actors/contracts/errors.js';
import { fileError } from '../../../connectors/file/paths.js';
import type { MetastoreAddress } from '../../../connectors/hive/metastore.js';
import type { Options } from '../catalog.js';

export interface HiveSite {
  readonly addresses: readonly MetastoreAddress[];
  readonly defaultPartitionName: string;
}

const DEFAULT_PORT = 9083;

/** By the end of their keys, which may start with `hive.` or not. */
const UNSUPPORTED_SWITCHES = {
  'metastore.sasl.enabled': 'Kerberos',
  'metastore.use.SSL': 'TLS',
  'metastore.thrift.framed.transport.enabled': "Thrift's framed transport",
  'metastore.thrift.compact.protocol.enabled': "Thrift's compact protocol",
};

/** What `hive-site.xml` says, in the folder that the catalog's options name. */
export function readHiveSite(catalog: string, options: Options): HiveSite {
  const version = options['hive-version'];
  if (version !== undefined && !/^(2\.3|[3-9]\.\d+)(\.|$)/.test(version)) {
    throw new MillraceError(`The 'hive-version' of catalog '${catalog}' must be 2.3 or newer, and is '${version}'.`);
  }
  const folder = options['hive-conf-dir'] ?? process.env.HIVE_CONF_DIR;
  if (!folder)
    throw new MillraceError(`Catalog '${catalog}' needs the option 'hive-conf-dir': the folder of hive-site.xml.`);
  const path = join(localPath(folder, `The 'hive-conf-dir' of catalog '${catalog}'`), 'hive-site.xml');
  const properties = propertiesIn(path);
  for (const [ending, feature] of Object.entries(UNSUPPORTED_SWITCHES)) {
    const key = [ending, `hive.${ending}`].find((name) => properties.get(name)?.toLowerCase() === 'true');
    if (key !== undefined) throw new MillraceError(`${path} sets '${key}', and ${feature} is not supported.`);
  }
  const uris = properties.get('metastore.thrift.uris') || properties.get('hive.metastore.uris');
  if (!uris) throw new MillraceError(`${path} has no 'hive.metastore.uris'. An embedded metastore is not supported.`);
  return {
    addresses: uris.split(',').map((uri) => {
      const [, bracketed, host, port] =
        /^thrift:\/\/(?:\[([\da-f:]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(uri.trim()) ?? [];
      const address = { host: bracketed ?? host, port: Number(port ?? DEFAULT_PORT) };
      if (address.host !== undefined && address.port < 2 ** 16) return address;
      throw new MillraceError(
        `${path} gives the metastore as '${uri.trim()}', which is not such as thrift://host:9083.`,
      );
    }),
    defaultPartitionName: properties.get('hive.exec.default.partition.name') || '__HIVE_DEFAULT_PARTITION__',
  };
}

function propertiesIn(path: string): Map<string, string> {
  let xml: string;
  try {
    xml = readFileSync(path, 'utf8');
  } catch (error) {
    throw fileError('read', path, error);
  }
  const properties = new Map<string, string>();
  let texts = new Map<string, string>();
  let text = '';
  const parser = sax.parser(true);
  parser.onopentag = () => (text = '');
  parser.ontext = parser.oncdata = (part) => (text += part);
  parser.onclosetag = (name) => {
    if (name !== 'property') return void texts.set(name, text.trim());
    properties.set(texts.get('name') ?? '', texts.get('value') ?? '');
    texts = new Map();
  };
  parser.onerror = (error) => {
    throw new MillraceError(
      `${path} is not valid XML, at line ${parser.line + 1}: ${messageOf(error).split('\n')[0]}.`,
    );
  };
  parser.write(xml).close();
  return properties;
}

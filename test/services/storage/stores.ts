// The two stores, each with a way to look into it that does not go through Millrace.
import { randomBytes } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { Config } from '../../../actors/config/config.js';
import { parseRemote } from '../../../actors/stores/remote-path.js';
import { storeOf } from '../../../actors/stores/store-of.js';
import { BUCKET, configAt, CREDENTIALS, ISOLATION } from '../servers/s3/server.js';
import { useServer } from '../support/servers.js';

for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
Object.assign(process.env, ISOLATION);

export const STORES = ['s3', 'hdfs'] as const;

function s3At(port: number) {
  const endpoint = `http://127.0.0.1:${port}`;
  const api = new S3({ endpoint, region: 'us-east-1', forcePathStyle: true, credentials: CREDENTIALS });
  const objectOf = (path: string) => ({ Bucket: BUCKET, Key: parseRemote(path).key });
  return {
    base: `s3://${BUCKET}`,
    configAt: (port: number) => ({ ...configAt(port), 's3.upload.min.part.size': '5mb' }),
    async namesUnder(folder: string): Promise<string[]> {
      const Prefix = `${objectOf(folder).Key}/`;
      const { Contents = [] } = await api.listObjectsV2({ Bucket: BUCKET, Prefix });
      return Contents.map(({ Key }) => Key!.slice(Prefix.length)).filter((name) => /[^/]$/.test(name));
    },
    textOf: async (path: string) => (await api.getObject(objectOf(path))).Body!.transformToString(),
    async uploadsUnder(folder: string): Promise<string[]> {
      const Prefix = `${objectOf(folder).Key}/`;
      return ((await api.listMultipartUploads({ Bucket: BUCKET, Prefix })).Uploads ?? []).map(({ Key }) => Key!);
    },
  };
}

function hdfsAt(webPort: number, rpcPort: number) {
  const ask = (path: string, op: string) => {
    const encoded = parseRemote(path).key.split('/').map(encodeURIComponent).join('/');
    return fetch(`http://127.0.0.1:${webPort}/webhdfs/v1/${encoded}?op=${op}`);
  };
  async function namesUnder(folder: string): Promise<string[]> {
    const { FileStatuses } = await (await ask(folder, 'LISTSTATUS')).json();
    const names = [];
    for (const { pathSuffix: name, type } of FileStatuses?.FileStatus ?? []) {
      names.push(...(type === 'FILE' ? [name] : (await namesUnder(`${folder}/${name}`)).map((it) => `${name}/${it}`)));
    }
    return names;
  }
  return {
    base: `hdfs://127.0.0.1:${rpcPort}`,
    configAt: (port: number) => ({ 'flink.hadoop.dfs.namenode.http-address': `127.0.0.1:${port}` }),
    namesUnder,
    textOf: async (path: string) => (await ask(path, 'OPEN')).text(),
    uploadsUnder: async (folder: string) => (await namesUnder(folder)).filter((name) => name.includes('.inprogress-')),
  };
}

/** `root` is a folder that no other test has. */
export async function useStore(kind: (typeof STORES)[number]) {
  const server = await useServer(kind);
  const own = kind === 's3' ? s3At(server.port) : hdfsAt(server.port, server.ports[1]);
  const config = own.configAt(server.port);
  const root = `${own.base}/${randomBytes(4).toString('hex')}`;
  const store = await storeOf(root, new Config(config));
  const shownUnder = async (folder: string) => (await own.namesUnder(folder)).filter((it) => !/(^|\/)[._]/.test(it));
  return {
    ...own,
    server,
    config,
    root,
    store,
    shownUnder,
    put: (path: string, content: string | Uint8Array) => store.write(path, Buffer.from(content)),
    /** The lines of every committed file, sorted. */
    async linesUnder(folder: string) {
      const texts = await Promise.all((await shownUnder(folder)).map((name) => own.textOf(`${folder}/${name}`)));
      return texts.flatMap((text) => text.split('\n').slice(0, -1)).sort();
    },
  };
}

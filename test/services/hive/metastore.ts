// The real metastore, and Hive's own client to stand for Hive.
import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PROJECT_ROOT } from '../../support/files.js';
import { siteFolder } from '../../support/hive-site.js';
import { useServer } from '../support/servers.js';

const TEXT = {
  inputFormat: 'org.apache.hadoop.mapred.TextInputFormat',
  outputFormat: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
  numBuckets: -1,
};

/** From `{ name: type }`. */
const columnsOf = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));

/** A text table's storage, as HiveQL's CREATE TABLE makes it. */
export function storageOf(columns, serdeParameters = {}) {
  const serializationLib = 'org.apache.hadoop.hive.serde2.lazy.LazySimpleSerDe';
  const parameters = { 'serialization.format': '1', ...serdeParameters };
  return { ...TEXT, cols: columnsOf(columns), serdeInfo: { serializationLib, parameters } };
}

export async function useHive(t) {
  const server = await useServer('hive-metastore');
  const program = join(PROJECT_ROOT, 'test/services/servers/hive-metastore/client');
  const client = spawn(program, [String(server.port)]);
  let stderr = '';
  client.stderr.on('data', (text) => (stderr += text));
  t.teardown(() => void client.kill());
  const lines = createInterface(client.stdout)[Symbol.asyncIterator]();

  async function ask(request) {
    client.stdin.write(`${JSON.stringify(request)}\n`);
    for (let line; !(line = await lines.next()).done;) {
      if (!line.value.startsWith('answer ')) continue;
      const answer = JSON.parse(line.value.slice('answer '.length));
      if (answer.error !== undefined) throw new Error(answer.error);
      return answer;
    }
    throw new Error(`Hive's client ended: ${stderr}`);
  }

  return {
    server,
    confDir: siteFolder(t, { 'hive.metastore.uris': `thrift://127.0.0.1:${server.port}` }),
    describe: (name: string) => ask({ describe: name }),
    dropTable: (name: string) => ask({ dropTable: name }),
    /** `name` is `database.table`. Returns the table's folder, into which it puts `files`. */
    async createTable(name: string, sd, { keys = {}, files = {}, ...more } = {}) {
      const [dbName, tableName] = name.split('.');
      const partitionKeys = columnsOf(keys);
      await ask({
        createTable: { dbName, tableName, sd, partitionKeys, tableType: 'MANAGED_TABLE', parameters: {}, ...more },
      });
      const folder = join(server.folder, 'warehouse', dbName === 'default' ? '' : `${dbName}.db`, tableName);
      for (const [file, text] of Object.entries(files)) {
        mkdirSync(join(folder, file, '..'), { recursive: true });
        writeFileSync(join(folder, file), text);
      }
      return folder;
    },
    addPartition(name: string, values: string[], sd, parameters = {}) {
      const [dbName, tableName] = name.split('.');
      return ask({ addPartition: { dbName, tableName, values, sd, parameters } });
    },
  };
}

// What users who have no S3 client, or need none, see of the stores. The service tests have the stores themselves.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startProcess } from '../cli/command.js';
import { PROJECT_ROOT, scratchFolder } from '../support/files.js';

const COPY = `
  CREATE TABLE words (word STRING) WITH ('connector' = 'filesystem', 'path' = 'words', 'format' = 'csv');
  INSERT INTO words VALUES ('a');
  TABLE words;`;

t.test('without the S3 client, a path on S3 names the command that installs it', async (t) => {
  const cwd = scratchFolder(t, { 'job.sql': COPY.replace("'words'", "'s3://bucket/words'") });
  for (const name of ['bundle', 'package.json']) cpSync(join(PROJECT_ROOT, name), join(cwd, name), { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of readdirSync(join(PROJECT_ROOT, 'node_modules')).filter((name) => name !== '@aws-sdk')) {
    symlinkSync(join(PROJECT_ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
  }
  const args = ['bundle/lib/cli/main.js', 'run', '-Ds3.endpoint=http://127.0.0.1:1', 'job.sql'];
  const { ended } = startProcess(t, process.execPath, args, { cwd, env: { AWS_EC2_METADATA_DISABLED: 'true' } });
  t.match(await ended, { code: 1, stderr: /Install it with: npm install @aws-sdk\/client-s3\n$/ });
});

t.test(
  'a job on local files loads nothing of the stores, the gateway, Kubernetes, Hive, Avro or Parquet',
  async (t) => {
    const cwd = scratchFolder(t, { 'job.sql': COPY });
    const coverage = join(cwd, 'coverage');
    const args = [join(PROJECT_ROOT, 'dist/lib/cli/main.js'), 'run', '-Dexecution.checkpointing.dir=saved', 'job.sql'];
    t.match(await startProcess(t, process.execPath, args, { cwd, env: { NODE_V8_COVERAGE: coverage } }).ended, {
      code: 0,
    });
    const loaded = readdirSync(coverage)
      .flatMap((name) => JSON.parse(readFileSync(join(coverage, name), 'utf8')).result)
      .map(({ url }) => url);
    t.ok(loaded.some((url) => url.endsWith('/local-files.js')));
    const isOptional = (url) =>
      /@aws-sdk|@smithy|\/actors\/stores\/(?!remote-path)|\/lib\/(gateway|deploy)\/|\/file\/remote\//.test(url);
    t.strictSame(loaded.filter(isOptional), []);
    const isForOtherTables = (url) =>
      /\/(sax|hyparquet[^/]*|snappy|hive|binary)\/|\/(avro|parquet)\/(?!\2\.js)/.test(url);
    t.strictSame(loaded.filter(isForOtherTables), []);
  },
);

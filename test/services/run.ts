// Runs the tests that need real servers, one file at a time. A server starts when the first test asks for it.
//   npm run test:services -- kafka/       selects files by a part of their path
//   npm run test:services -- --keep       runs no test, but keeps servers for runs that set MILLRACE_SERVICES
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ISOLATION } from './servers/s3/server.js';
import { startKeeper } from './support/keeper.js';

const FOLDER = 'dist/test/services';
const filters = process.argv.slice(2);
const interrupted = Promise.race(['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => once(process, signal)));

async function keep() {
  const keeper = await startKeeper();
  console.log(`export MILLRACE_SERVICES=${keeper.path} # until process ${process.pid} is stopped`);
  await interrupted;
  await keeper.close();
  return 0;
}

async function test() {
  const files = (readdirSync(FOLDER, { recursive: true }) as string[])
    .map((name) => join(FOLDER, name))
    .filter((file) => file.endsWith('.test.js'))
    .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
    .sort();
  if (files.length === 0) {
    console.error(`No service test matches ${filters.join(' or ')}.`);
    return 1;
  }
  const keeper = process.env.MILLRACE_SERVICES ? undefined : await startKeeper();
  const noCluster = { MILLRACE_HOME: join(process.cwd(), 'dist/no-cluster') };
  const env = {
    TAP_TIMEOUT: '900',
    ...process.env,
    ...ISOLATION,
    ...noCluster,
    ...(keeper && { MILLRACE_SERVICES: keeper.path }),
  };
  const options = ['--test', '--test-reporter=spec', '--test-concurrency=1'];
  const tests = spawn(process.execPath, [...options, ...files], { stdio: 'inherit', env });
  void interrupted.then(() => tests.kill());
  const [code] = await once(tests, 'exit');
  await keeper?.close();
  return code ?? 1;
}

process.exit(await (filters[0] === '--keep' ? keep() : test()));

// Makes two copies of the package. bundle/ is the one that ships: a few large modules load in half the time of hundreds
// of small ones, on every thread. dist/ has a module for each source file, so that tests can reach the parts.
// `tsc` checks types and writes declarations separately.
import { chmodSync, existsSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { ASSETS, buildAssets } from './assets.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const FOLDERS = ['actors', 'lib', 'samples', 'bench', 'test'];

const filesIn = (folder) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).map((name) => join(folder, name)) : [];
const outputOf = (source) => join('dist', source.replace(/\.ts$/, '.js'));
const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;

// Tests hand their fixtures to the product as they are, broken ones too.
const isSource = (file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && !file.split(sep).includes('fixtures');
const sources = FOLDERS.flatMap(filesIn).filter(isSource);

const outputs = new Set(sources.map(outputOf));
for (const file of FOLDERS.flatMap((folder) => filesIn(join('dist', folder)))) {
  if (/\.(js|d\.ts)$/.test(file) && !outputs.has(file.replace(/\.d\.ts$/, '.js'))) rmSync(file);
}

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const common = { outbase: '.', format: 'esm', platform: 'node', target: 'node20', logLevel: 'warning' };
const changed = sources.filter((source) => changedAt(source) >= changedAt(outputOf(source)));
await build({ ...common, entryPoints: changed, outdir: 'dist' }).catch(() => process.exit(1));

// Within dist/, 'millrace' must mean dist/ too.
const exports = JSON.parse(JSON.stringify(manifest.exports).replaceAll(/\.\/(bundle|dist)\//g, './'));
writeFileSync('dist/package.json', JSON.stringify({ name: manifest.name, type: manifest.type, exports }));

const THREAD_ENTRIES = [
  'lib/connectors/jdbc/catalog-process.ts',
  'lib/sql/catalog/hive/catalog-thread.ts',
  'actors/slot/slot-thread.ts',
  'actors/cluster/job-process.ts',
  'lib/server/sql/sql-process.ts',
  'lib/sql/session/jobs/sql-job.ts',
];
const commands = Object.values(manifest.bin);
const shipped = [...commands, ...Object.values(manifest.exports).flatMap((entry) => entry.default ?? [])];
const { metafile } = await build({
  ...common,
  entryPoints: [...shipped.map((file) => file.replace(/^(\.\/)?bundle\/(.*)\.js$/, '$2.ts')), ...THREAD_ENTRIES],
  outdir: 'bundle',
  bundle: true,
  splitting: true,
  packages: 'external',
  // Two folders deep, as actors/contracts/code-root.ts expects.
  chunkNames: 'lib/shared/[name]-[hash]',
  metafile: true,
}).catch(() => process.exit(1));

for (const file of filesIn('bundle')) {
  if (file.endsWith('.js') && !file.startsWith(ASSETS) && !(file.replaceAll(sep, '/') in metafile.outputs))
    rmSync(file);
}
for (const command of commands) chmodSync(command, 0o755);
await buildAssets().catch(() => process.exit(1));

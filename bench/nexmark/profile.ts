// Runs one query under V8's sampling profiler, and prints where the time went.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Argument, Command, Option } from 'commander';
import { withScratchFolder, WORK_FOLDER } from '../harness/places.js';
import { runMetered } from '../harness/usage.js';
import { eventFiles, STANDARD_EVENTS, wholeRounds } from './inputs.js';
import { QUERIES, READ_ONLY, SCATTERED_KEYS, slidingWindow } from './queries.js';
import { BACKENDS, millraceCommand, type Backend } from './runs.js';

interface Profile {
  readonly nodes: { id: number; callFrame: { functionName: string; url: string; lineNumber: number } }[];
  readonly samples: number[];
}

const SHOWN = 30;
const CHOICES = [...QUERIES, READ_ONLY, SCATTERED_KEYS, slidingWindow(1)];

function samplesByFunction(folder: string): Map<string, number> {
  const counts = new Map<string, number>();
  // A file's name holds its thread's number. The main thread, 0, handles no records.
  for (const name of readdirSync(folder).filter((name) => name.split('.')[4] !== '0')) {
    const { nodes, samples } = JSON.parse(readFileSync(join(folder, name), 'utf8')) as Profile;
    const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
    for (const id of samples) {
      const { functionName, url, lineNumber } = frames.get(id)!;
      const place = `${functionName || '(anonymous)'} ${url && `${url.split('/').at(-1)}:${lineNumber + 1}`}`;
      counts.set(place, (counts.get(place) ?? 0) + 1);
    }
  }
  return counts;
}

const command = new Command('npm run profile --')
  .addArgument(new Argument('<query>').choices(CHOICES.map(({ name }) => name)))
  .addOption(new Option('--backend <kind>', 'where state is kept').choices(Object.keys(BACKENDS)).default('disk'))
  .option('--events <count>', 'the size of the input', Number, STANDARD_EVENTS)
  .option('-D <key=value...>', 'options for the job', [])
  .parse();
const { backend, events, D: options } = command.opts<{ backend: Backend; events: number; D: string[] }>();
if (!(events > 0)) command.error('error: --events must be a number above 0.');
const query = CHOICES.find(({ name }) => name === command.args[0])!;
const config = Object.fromEntries(options.map((option) => option.split(/=(.*)/s, 2)));
const input = await eventFiles(wholeRounds(events));

const folder = join(WORK_FOLDER, `profile-${query.name}`);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
const nodeFlags = ['--cpu-prof', `--cpu-prof-dir=${folder}`];
const { seconds, cpuSeconds, peakMegabytes } = await withScratchFolder(async (scratch) =>
  runMetered(await millraceCommand({ query, backend, input, config }, scratch, { nodeFlags })),
);
const counts = [...samplesByFunction(folder)].sort(([, a], [, b]) => b - a);
const total = counts.reduce((sum, [, count]) => sum + count, 0);
console.log(`${query.name}: ${seconds.toFixed(2)} s, ${cpuSeconds.toFixed(2)} CPU s, ${peakMegabytes.toFixed(0)} MB`);
for (const [place, count] of counts.slice(0, SHOWN)) {
  console.log(`${((100 * count) / total).toFixed(1).padStart(5)}%  ${place}`);
}
console.log(`Chrome's developer tools open the profiles in ${folder}.`);

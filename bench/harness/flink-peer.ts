import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { progress } from './benchmark.js';
import { CACHE_FOLDER, inProject } from './places.js';
import { asFlags, run, type CommandLine, type Values } from './processes.js';

const SOURCES = inProject('bench/flink');
const FIGURES = join(CACHE_FOLDER, 'flink-figures.json');
const OPENS = ['java.util', 'java.lang'].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);

/** For throughput. */
export const JVM_FLAGS = ['-Xms3g', '-Xmx3g', '-XX:+UseParallelGC'];

/** Builds the command that runs a class of bench/flink. */
export type FlinkRun = (mainClass: string, config: Values, args: Values, jvmFlags?: readonly string[]) => CommandLine;

type Figures = Record<string, { at: string; figures: unknown } | undefined>;

/** Real Apache Flink, when this machine can run it. */
export class FlinkPeer {
  /** What the report must say about the peer. */
  readonly notes = new Set<string>();
  private classPath: Promise<string | undefined> | undefined;

  constructor(private readonly mode: 'run' | 'reuse' | 'off') {}

  /** `key` names the measurement and its input. There is no answer when there is no peer. */
  async measure<T>(key: string, measure: (flinkRun: FlinkRun) => Promise<T>): Promise<T | undefined> {
    if (this.mode === 'off') return void this.notes.add('Millrace ran alone, as asked.');
    const earlier = this.mode === 'reuse' ? readFigures()[key] : undefined;
    if (earlier !== undefined) {
      this.notes.add(`FOR TUNING ONLY: Flink's figures for ${key} are from an earlier run, at ${earlier.at}.`);
      return earlier.figures as T;
    }
    const classPath = await (this.classPath ??= this.build());
    if (classPath === undefined) return undefined;
    const figures = await measure((mainClass, config, args, jvmFlags = []) => [
      'java',
      ...[...jvmFlags, ...OPENS, '-cp', classPath, mainClass, ...asFlags('-D', config), ...asFlags('--', args)],
    ]);
    writeFileSync(FIGURES, JSON.stringify({ ...readFigures(), [key]: { at: new Date().toISOString(), figures } }));
    return figures;
  }

  private async build(): Promise<string | undefined> {
    const pom = join(SOURCES, 'pom.xml');
    const sources = readdirSync(SOURCES).flatMap((name) => (name.endsWith('.java') ? [join(SOURCES, name)] : []));
    const jars = join(CACHE_FOLDER, `jars-${digestOf([pom])}`);
    const classes = join(CACHE_FOLDER, `classes-${digestOf([pom, ...sources])}`);
    const needed = ['java', ...(isMade(classes) ? [] : ['javac']), ...(isMade(jars) ? [] : ['mvn'])];
    const missing = needed.filter((tool) => spawnSync(tool, ['-version']).status !== 0);
    if (missing.length > 0) {
      return void this.notes.add(
        `Millrace ran alone: Flink needs ${missing.join(', ')} (a JDK 17 or newer, and Maven).`,
      );
    }
    const libraries = join(jars, 'lib', '*');
    await makeOnce(jars, () => {
      progress("fetching Flink's jars");
      copyFileSync(pom, join(jars, 'pom.xml'));
      return run(['mvn', '-q', '-B', '-f', jars, 'dependency:copy-dependencies', '-DoutputDirectory=lib']);
    });
    await makeOnce(classes, () => run(['javac', '-nowarn', '-proc:none', '-cp', libraries, '-d', classes, ...sources]));
    const version = /<flink>(.*?)</.exec(readFileSync(pom, 'utf8'))?.[1];
    this.notes.add(`Flink ${version} on ${(await run(['java', '-version'])).stderr.split('\n')[0]}.`);
    // The sources' folder holds the list of the peer's own connectors.
    return [classes, SOURCES, libraries].join(delimiter);
  }
}

function readFigures(): Figures {
  return existsSync(FIGURES) ? (JSON.parse(readFileSync(FIGURES, 'utf8')) as Figures) : {};
}

function digestOf(files: readonly string[]): string {
  const hash = createHash('sha256');
  for (const file of files) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, 12);
}

const isMade = (folder: string): boolean => existsSync(join(folder, '.made'));

async function makeOnce(folder: string, make: () => Promise<unknown>): Promise<void> {
  if (isMade(folder)) return;
  mkdirSync(folder, { recursive: true });
  await make();
  writeFileSync(join(folder, '.made'), '');
}

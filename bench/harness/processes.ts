import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { CHECKPOINT_INTERVAL, PARALLELISM } from './benchmark.js';
import { COMMAND, inProject } from './places.js';

export type CommandLine = readonly [program: string, ...args: string[]];

export interface Finished {
  /** From the start of the process to its exit. */
  readonly seconds: number;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Started {
  readonly pid: number;
  /** Seconds from the start to the first byte on stdout. */
  firstOutput(): Promise<number>;
  /** Rejects unless the process succeeds or is killed by `kill`. */
  readonly finished: Promise<Finished>;
  kill(): Promise<Finished>;
}

export function start([program, ...args]: CommandLine, env: NodeJS.ProcessEnv = {}): Started {
  const startedAt = performance.now();
  const seconds = (): number => (performance.now() - startedAt) / 1000;
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], env: { ...process.env, ...env } });
  const text = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (chunk: string) => (text[name] += chunk));
  }
  const spoke = new Promise<number>((resolve) => child.stdout.once('data', () => resolve(seconds())));
  const finished = new Promise<Finished>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      if (code === 0 || child.killed) resolve({ seconds: seconds(), ...text });
      else
        reject(new Error(`${program} ended with ${signal ?? code}:\n${(text.stderr || text.stdout).slice(0, 4000)}`));
    });
  });
  return {
    pid: child.pid!,
    finished,
    firstOutput: () => Promise.race([spoke, finished.then(() => Promise.reject(new Error('It printed nothing.')))]),
    kill: () => (child.kill('SIGKILL'), finished),
  };
}

export const run = (command: CommandLine, env?: NodeJS.ProcessEnv): Promise<Finished> => start(command, env).finished;

/** The values of the lines of JSON that a process printed. */
export function jsonLines<T>(text: string): T[] {
  return text.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line) as T]));
}

export type Values = Readonly<Record<string, string | number | boolean>>;

/** The settings that every measured job has, under the names that both engines know. */
export function standardConfig(scratchFolder: string): Values {
  return {
    'parallelism.default': PARALLELISM,
    'execution.checkpointing.interval': CHECKPOINT_INTERVAL,
    'execution.checkpointing.dir': `file://${join(scratchFolder, 'checkpoints')}`,
    'io.tmp.dirs': scratchFolder,
    'restart-strategy.type': 'none',
  };
}

export const asFlags = (prefix: string, values: Values): string[] =>
  Object.entries(values).map(([name, value]) => `${prefix}${name}=${value}`);

/** `job` is a source file in bench/jobs, so compiling it is part of the time, as it is for users. */
export function millraceRun(job: string, config: Values, args: Values): CommandLine {
  const command = [COMMAND, 'run', '--local', ...asFlags('-D', config)];
  return [process.execPath, ...command, inProject(`bench/jobs/${job}`), ...asFlags('--', args)];
}

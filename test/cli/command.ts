import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../support/files.js';
import { waitFor } from '../support/wait.js';

export const COMMAND = join(PROJECT_ROOT, 'bundle/lib/cli/main.js');

/** As in a user's shell: nothing of npm's or of the test runner's. */
const cleanEnvironment = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_TEST|TAP)/.test(name)));

/** Starts a process, which is killed when the test ends. `stdout` and `stderr` grow as it runs. */
export function startProcess(t, program: string, args: string[], { cwd = PROJECT_ROOT, env = {} } = {}) {
  const child = spawn(program, args, { cwd, env: { ...cleanEnvironment(), ...env } });
  t.teardown(() => void child.kill('SIGKILL'));
  let hasEnded = false;
  const running = {
    child,
    stdout: '',
    stderr: '',
    ended: new Promise<{ code; signal; stdout: string; stderr: string }>((resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => {
        hasEnded = true;
        resolve({ code, signal, stdout: running.stdout, stderr: running.stderr });
      });
    }),
    /** Waits until the process has written something that matches. */
    says: (pattern: RegExp) =>
      waitFor(String(pattern), () => {
        if (pattern.test(running.stdout) || pattern.test(running.stderr)) return true;
        if (hasEnded) throw new Error(`It ended without saying ${pattern}:\n${running.stderr}`);
        return false;
      }),
  };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (running[name] += text));
  return running;
}

export function startMillrace(t, args: string[], options = {}) {
  return startProcess(t, process.execPath, [COMMAND, ...args], options);
}

export const millrace = (t, args: string[], options = {}) => startMillrace(t, args, options).ended;

export const linesOf = (text: string) => text.split('\n').slice(0, -1);

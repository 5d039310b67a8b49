import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, MillraceError } from '../contracts/errors.js';

/** Why a request failed. A `passing` fault may be gone when it is tried again. */
export class Fault extends Error {
  constructor(
    reason: string,
    readonly kind: 'passing' | 'lasting' | 'missing',
  ) {
    super(reason);
  }
}

export const missingFile = (): Fault => new Fault('there is no such file or folder', 'missing');

export class StoreError extends MillraceError {
  readonly code: 'ENOENT' | undefined;

  /** `action` is such as `read s3://bucket/file`. */
  constructor(action: string, { message, kind }: Fault) {
    super(`Cannot ${action}: ${message.replace(/\.$/, '')}.`, { retryable: kind === 'passing' });
    this.code = kind === 'missing' ? 'ENOENT' : undefined;
  }
}

/** For `catch`, where a missing file is no error. */
export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

/** Tries until it succeeds, meets a lasting fault, or has been failing for `limitMs`. */
export async function withRetries<T>(
  action: string,
  limitMs: number,
  attempt: (isRepeated: boolean) => Promise<T>,
): Promise<T> {
  let deadline: number | undefined;
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    try {
      return await attempt(deadline !== undefined);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      deadline ??= performance.now() + limitMs;
      if (error.kind !== 'passing' || performance.now() >= deadline) throw new StoreError(action, error);
      await sleep(pauseMs * (0.5 + Math.random() / 2));
    }
  }
}

const CONNECTION_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ECONNRESET: 'the connection was dropped',
  EPIPE: 'the connection was dropped',
  ENOTFOUND: 'its name is unknown',
};

/** For a request that got no answer, or half of one. */
export function connectionFault(server: string, error: unknown): Fault {
  const code = codeOf(error) ?? '';
  const isMisconfigured = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|EPROTO|ERR_SSL|ERR_INVALID|^HPE_/.test(code);
  const cause = CONNECTION_CAUSES[code] ?? (messageOf(error).trim() || code);
  return new Fault(`${server} cannot be reached: ${cause}`, isMisconfigured ? 'lasting' : 'passing');
}

/**
 * A failure that Millrace can explain. Its message names the place and the cause, so commands print it with no stack
 * trace. The job is not restarted for it unless it is `retryable`: a replay would meet the same fault.
 */
export class MillraceError extends Error {
  override name = 'MillraceError';
  readonly retryable: boolean;

  constructor(message: string, options: { cause?: unknown; retryable?: boolean } = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.retryable = options.retryable ?? false;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Whether the fault may be gone at the next try. */
export function isRetryable(error: unknown): boolean {
  return error instanceof MillraceError && error.retryable;
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

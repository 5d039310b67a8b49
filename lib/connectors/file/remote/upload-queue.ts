import { MillraceError } from '../../../../actors/contracts/errors.js';

const LANES = 4;
const MOST_WAITING = 8;

/** Sends a writer's pieces, a few at a time, so that only those few are in memory. */
export class UploadQueue {
  private readonly lanes: Promise<unknown>[] = Array.from({ length: LANES }, () => Promise.resolve());
  private readonly waiting = new Set<Promise<void>>();
  private turn = 0;
  private failure: { readonly error: unknown } | undefined;

  /** Runs `send` once `after` has succeeded. */
  add(after: Promise<void>, send: () => Promise<void>): Promise<void> {
    const lane = this.turn++ % LANES;
    const sent = Promise.all([after, this.lanes[lane]]).then(() => {
      if (this.failure !== undefined) throw this.failure.error;
      return send();
    });
    this.waiting.add(sent);
    this.lanes[lane] = sent.then(
      () => this.waiting.delete(sent),
      (error: unknown) => (this.failure ??= { error }),
    );
    return sent;
  }

  /** Nothing while there is room for more. */
  catchUp(): Promise<void> | undefined {
    if (this.failure !== undefined) return Promise.reject(this.failure.error);
    if (this.waiting.size <= MOST_WAITING) return undefined;
    return Promise.all([...this.waiting].slice(0, -MOST_WAITING)).then(() => {});
  }

  /** What has not started never does. */
  stop(): void {
    this.failure ??= { error: new MillraceError('The writer has closed.') };
  }
}

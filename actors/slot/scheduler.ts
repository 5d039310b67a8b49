import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Doorbell } from '../channel/doorbell.js';

export interface Actor {
  step(now: number): boolean;
  flush(): boolean;
}

/** How long actors may keep the thread from its sockets, timers and control messages. */
const TIME_SLICE_MS = 1.5;

const promisesSettled = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** Gives a slot's actors their turns, and sleeps when none has work. */
export class Scheduler {
  private isStopped = false;
  private interruptSleep: (() => void) | undefined = undefined;

  constructor(
    private readonly doorbell: Doorbell,
    private readonly checkLease: () => void,
  ) {}

  get isAsleep(): boolean {
    return this.interruptSleep !== undefined && this.doorbell.isArmed;
  }

  readonly wake = (): void => {
    this.doorbell.ring();
    // Quicker than the doorbell's own promise, which goes round the event loop.
    this.interruptSleep?.();
  };

  async run(actors: readonly Actor[]): Promise<void> {
    let yieldedAt = performance.now();
    while (!this.isStopped) {
      let worked = this.round(actors);
      if (!worked) {
        // A reader's promise may be settled already. Flushing before each of its chunks would keep batches small.
        await promisesSettled();
        worked = this.round(actors);
      }
      if (performance.now() - yieldedAt >= TIME_SLICE_MS) {
        await nextTurn();
        yieldedAt = performance.now();
      } else if (!worked && !this.flush(actors)) {
        this.doorbell.arm();
        if (this.round(actors)) this.doorbell.ring();
        else if ((await this.sleep()) === 'the event loop turned') yieldedAt = performance.now();
      }
    }
  }

  stop(): void {
    this.isStopped = true;
    this.wake();
  }

  private round(actors: readonly Actor[]): boolean {
    this.checkLease();
    let worked = false;
    for (const actor of actors) if (actor.step(performance.now())) worked = true;
    return worked;
  }

  private flush(actors: readonly Actor[]): boolean {
    return actors.some((actor) => actor.flush());
  }

  private async sleep(): Promise<'the event loop turned' | 'woken at once'> {
    const rung = this.doorbell.wait();
    if (rung === undefined) return 'woken at once';
    const outcome = await new Promise<'the event loop turned' | 'woken at once'>((resolve) => {
      this.interruptSleep = () => resolve('woken at once');
      void rung.then(() => resolve('the event loop turned'));
    });
    this.interruptSleep = undefined;
    return outcome;
  }
}

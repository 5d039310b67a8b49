import { hashKey, keysEqual } from '../../../../actors/values/keys.js';
import type { Row } from '../../types/index.js';

/** Finds the partial result of a row. A partial is `[kind, ...keys, end of slice?, ...]`, so no key is made. */
export class PartialIndex {
  /** In the order in which they were added. */
  readonly partials: Row[] = [];
  /** Open addressing. Each slot is a hash, and a place in `partials` counted from 1. */
  private readonly slots: Int32Array;
  private readonly hashOf: (row: Row, slice: number | undefined) => number;
  private readonly matches: (partial: Row, row: Row, slice: number | undefined) => boolean;
  /** Where the last search that found nothing ended. */
  private freeSlot = 0;

  /** `capacity` is a power of two. */
  constructor(keys: readonly number[], hasSlices: boolean, capacity: number) {
    this.slots = new Int32Array(4 * capacity);
    const cells = [...keys.map((key) => `row[${key + 1}]`), ...(hasSlices ? ['slice'] : [])];
    const hash = cells.reduce((sum, cell) => `(Math.imul(${sum}, 31) + hashKey(${cell}) | 0)`, '0');
    const tests = cells.map((cell, at) => `(partial[${at + 1}] === ${cell} || keysEqual(partial[${at + 1}], ${cell}))`);
    const code = `return [(row, slice) => ${hash}, (partial, row, slice) => ${tests.join(' && ') || 'true'}];`;
    [this.hashOf, this.matches] = new Function('hashKey', 'keysEqual', code)(hashKey, keysEqual);
  }

  find(row: Row, slice: number | undefined): Row | undefined {
    const { slots } = this;
    const hash = this.hashOf(row, slice);
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const partial = this.partials[slots[slot + 1] - 1];
      if (this.matches(partial, row, slice)) return partial;
    }
    slots[slot] = hash;
    this.freeSlot = slot;
    return undefined;
  }

  /** For the row that was last looked for in vain. */
  add(partial: Row): void {
    this.slots[this.freeSlot + 1] = this.partials.push(partial);
  }

  takeAll(): Row[] {
    this.slots.fill(0);
    return this.partials.splice(0);
  }
}

import type { KeyedState, MapTable } from '../../../actors/contracts/keyed-state.js';
import { detachKey } from '../../../actors/values/keys.js';
import { decodeValue, encodeValue } from '../../../actors/values/value-codec.js';
import type { CodeBuilder } from '../expressions/index.js';
import { isBinary, isComposite, type DataType, type Value } from '../types/index.js';
import { createIntBag, deleteInt, fitsIntBag, getInt, intPairs, isInt32, setInt, type IntBag } from './int-bag.js';

export type BagKey = null | boolean | number | bigint | string;

/**
 * A map inside an accumulator. It is `null` while empty, and flat pairs of key and payload while small. A large one is
 * a `Map`, or the number of a map in keyed state, so that it can outgrow memory and costs a checkpoint only its changes.
 * Between the two, a stored bag of integers is an `IntBag`.
 */
export type Bag = null | unknown[] | IntBag | Map<BagKey, unknown> | number;

const MOST_INLINE_CELLS = 2 * 16;
/** A checkpoint copies a changed `IntBag` whole, which at this size is 64 kB. */
const MOST_INTS = 6000;

export class Bags {
  private constructor(
    private readonly stored: MapTable<BagKey, unknown> | undefined,
    private readonly growsIntoState: boolean,
  ) {}

  static onHeap(): Bags {
    return new Bags(undefined, false);
  }

  /** For accumulators under the current key, which must be released when they are dropped. */
  static inState(keyed: KeyedState, ttlMs?: number): Bags {
    return new Bags(keyed.map('bags', { ttlMs }), true);
  }

  /** For short-lived accumulators that stored ones are merged into. */
  scratch(): Bags {
    return new Bags(this.stored, false);
  }

  get(bag: Bag, key: BagKey): unknown {
    if (bag === null) return undefined;
    if (typeof bag === 'number') return this.stored!.get(key, bag);
    if (bag instanceof Int32Array) return isInt32(key) ? getInt(bag, key as number) : undefined;
    if (!Array.isArray(bag)) return bag.get(key);
    const at = indexIn(bag, key);
    return at < 0 ? undefined : bag[at + 1];
  }

  /** Returns what must take the place of `bag`. */
  set(bag: Bag, key: BagKey, payload: unknown): Bag {
    if (bag === null) return [detachKey(key), payload];
    if (typeof bag === 'number') this.stored!.set(key, payload, bag);
    else if (bag instanceof Int32Array) {
      if (fitsIntBag(key, payload) && bag[0] < MOST_INTS) return setInt(bag, key as number, payload as number);
      return this.set(this.moveToState(bag), key, payload);
    } else if (!Array.isArray(bag)) bag.set(key, payload);
    else {
      const at = indexIn(bag, key);
      if (at >= 0) bag[at + 1] = payload;
      else if (bag.push(detachKey(key), payload) > MOST_INLINE_CELLS) return this.grow(bag);
    }
    return bag;
  }

  delete(bag: Bag, key: BagKey): void {
    if (typeof bag === 'number') this.stored!.delete(key, bag);
    else if (bag instanceof Int32Array) void (isInt32(key) && deleteInt(bag, key as number));
    else if (!Array.isArray(bag)) bag?.delete(key);
    else {
      const at = indexIn(bag, key);
      if (at >= 0) bag.splice(at, 2);
    }
  }

  /** For a bag whose payloads are counts. A key goes when its count falls to nothing. */
  addCount(bag: Bag, key: BagKey, change: number): Bag {
    const count = ((this.get(bag, key) as number | undefined) ?? 0) + change;
    if (count > 0) return this.set(bag, key, count);
    this.delete(bag, key);
    return bag;
  }

  addCounts(bag: Bag, other: Bag): Bag {
    for (const [key, count] of this.entries<number>(other)) bag = this.addCount(bag, key, count);
    return bag;
  }

  entries<P>(bag: Bag): Iterable<readonly [BagKey, P]> {
    if (bag === null) return [];
    if (typeof bag === 'number') return this.stored!.entries(bag) as Iterable<[BagKey, P]>;
    if (bag instanceof Int32Array) return this.entries(intPairs(bag));
    if (!Array.isArray(bag)) return bag as Map<BagKey, P>;
    const entries: [BagKey, P][] = [];
    for (let at = 0; at < bag.length; at += 2) entries.push([bag[at] as BagKey, bag[at + 1] as P]);
    return entries;
  }

  /** Flat pairs of key and payload, which must not be changed. */
  pairs(bag: Bag): readonly unknown[] {
    if (Array.isArray(bag)) return bag;
    const pairs: unknown[] = [];
    for (const [key, payload] of this.entries(bag)) pairs.push(key, payload);
    return pairs;
  }

  release(bag: Bag): void {
    if (typeof bag === 'number') this.stored!.clear(bag);
  }

  private grow(pairs: unknown[]): Bag {
    const entries = [...this.entries(pairs)];
    if (!this.growsIntoState) return new Map(entries);
    if (!entries.every(([key, payload]) => fitsIntBag(key, payload))) return this.moveToState(pairs);
    return entries.reduce((bag, [key, payload]) => setInt(bag, key as number, payload as number), createIntBag());
  }

  private moveToState(bag: Bag): number {
    let number: number;
    do number = Math.floor(Math.random() * 2 ** 30);
    while (!this.stored!.isEmpty(number));
    for (const [key, payload] of this.entries(bag)) this.stored!.set(key, payload, number);
    return number;
  }
}

function indexIn(pairs: readonly unknown[], key: BagKey): number {
  for (let at = 0; at < pairs.length; at += 2) {
    if (pairs[at] === key || (key !== key && pairs[at] !== pairs[at])) return at;
  }
  return -1;
}

function isPrimitive(type: DataType): boolean {
  return !isComposite(type) && !isBinary(type);
}

function pack(value: Value): string {
  const bytes = encodeValue(value);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

function unpack(key: BagKey): Value {
  return decodeValue(Buffer.from(key as string, 'latin1')) as Value;
}

/** Code for the key that stands for `values` in a bag. */
export function bagKeyCode(code: CodeBuilder, types: readonly DataType[], values: readonly string[]): string {
  if (types.length > 1) return code.invoke(pack, `[${values.join()}]`);
  return isPrimitive(types[0]) ? values[0] : code.invoke(pack, values[0]);
}

/** Gives back the value that a key stands for: an array, if there were several. */
export function bagKeyReader(types: readonly DataType[]): (key: BagKey) => Value {
  return types.length === 1 && isPrimitive(types[0]) ? (key) => key : unpack;
}

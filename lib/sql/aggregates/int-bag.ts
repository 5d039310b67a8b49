// A hash table from 32-bit integers to positive ones, in one typed array: the number of entries, then pairs of key and
// payload that are probed linearly. A payload of 0 marks a free place. Its layout is stored in snapshots.

export type IntBag = Int32Array;

const FIRST_PLACES = 64;

export function fitsIntBag(key: unknown, payload: unknown): boolean {
  return isInt32(key) && isInt32(payload) && (payload as number) > 0;
}

export function isInt32(value: unknown): boolean {
  return typeof value === 'number' && Object.is(value | 0, value);
}

export function createIntBag(places = FIRST_PLACES): IntBag {
  return new Int32Array(1 + 2 * places);
}

function homeOf(bag: IntBag, key: number): number {
  return 1 + 2 * (Math.imul(key, 0x9e3779b1) >>> (Math.clz32(bag.length) + 2));
}

function following(bag: IntBag, at: number): number {
  return at + 2 === bag.length ? 1 : at + 2;
}

/** Of the key, or else the free one where it belongs. */
function placeOf(bag: IntBag, key: number): number {
  let at = homeOf(bag, key);
  while (bag[at + 1] !== 0 && bag[at] !== key) at = following(bag, at);
  return at;
}

export function getInt(bag: IntBag, key: number): number | undefined {
  return bag[placeOf(bag, key) + 1] || undefined;
}

/** Returns what must take the place of `bag`. */
export function setInt(bag: IntBag, key: number, payload: number): IntBag {
  const at = placeOf(bag, key);
  if (bag[at + 1] === 0) bag[0]++;
  bag[at] = key;
  bag[at + 1] = payload;
  if (bag[0] * 8 <= bag.length * 3) return bag;
  const larger = createIntBag(bag.length - 1);
  for (let from = 1; from < bag.length; from += 2) if (bag[from + 1] !== 0) setInt(larger, bag[from], bag[from + 1]);
  return larger;
}

export function deleteInt(bag: IntBag, key: number): void {
  let hole = placeOf(bag, key);
  if (bag[hole + 1] === 0) return;
  const mask = bag.length - 2;
  // Later places of the same run move back, so that no probe stops short at the hole.
  for (let at = following(bag, hole); bag[at + 1] !== 0; at = following(bag, at)) {
    if (((at - homeOf(bag, bag[at])) & mask) < ((at - hole) & mask)) continue;
    bag.copyWithin(hole, at, at + 2);
    hole = at;
  }
  bag[hole + 1] = 0;
  bag[0]--;
}

/** Flat pairs of key and payload. */
export function intPairs(bag: IntBag): number[] {
  const pairs: number[] = [];
  for (let at = 1; at < bag.length; at += 2) if (bag[at + 1] !== 0) pairs.push(bag[at], bag[at + 1]);
  return pairs;
}

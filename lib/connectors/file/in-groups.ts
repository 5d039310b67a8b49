export const FILES_AT_ONCE = 8;

/** Acts on a few at a time. */
export async function inGroups<T>(items: Iterable<T>, action: (item: T) => Promise<unknown>): Promise<void> {
  const all = [...items];
  for (let first = 0; first < all.length; first += FILES_AT_ONCE) {
    await Promise.all(all.slice(first, first + FILES_AT_ONCE).map(action));
  }
}

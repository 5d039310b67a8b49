// The bits of a cached entry's flags.
//
// One of the two CHANGED bits marks changes since the last barrier, and the other those before it that are not encoded
// yet. A barrier swaps their roles, so freezing costs nothing. Each has a LISTED bit, two places up, that stays with a
// removed entry, so that an entry is in a list of changes only once.
export const CHANGED_EVEN = 1;
export const CHANGED_ODD = 2;
export const LISTED = 4 | 8;
export const IN_USE = 16;
/** Used since the eviction hand last passed. */
export const RECENT = 32;
/** LMDB does not hold this value. */
export const UNSAVED = 64;
/** LMDB holds some value under the entry's own key. */
export const STORED = 128;
/** A change log holds some value. */
export const LOGGED = 256;
export const KEY_GROUP_SHIFT = 9;

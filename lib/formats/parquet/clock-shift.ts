import type { SchemaElement } from 'hyparquet';
import { addMillis, timestampMillis, timeZoneOf, type Timestamp } from '../../sql/types/index.js';

/** The Julian day of 1970-01-01. An INT96 is the nanoseconds of a day, and its Julian number. */
export const JULIAN_EPOCH_DAY = 2_440_588;

/**
 * Flink and Hive store a clock time as the instant that it is in the process's zone, unless `utc-timezone` is set.
 * Other writers never do so in an INT64, which says what it holds, so there it takes an explicit `false`.
 */
export function clockShiftOf(
  { type }: SchemaElement,
  utcTimeZone: boolean | undefined,
  direction: 'toLocal' | 'toInstant',
): ((value: Timestamp) => Timestamp) | undefined {
  if (utcTimeZone ?? type !== 'INT96') return undefined;
  const zone = timeZoneOf(Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC');
  if (zone.fixedOffsetMs === 0) return undefined;
  return (value) => {
    const millis = timestampMillis(value);
    return addMillis(value, zone[direction](millis) - millis);
  };
}

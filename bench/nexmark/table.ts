import { figure, formatTable } from '../harness/report.js';
import { timesFlink, type Comparison, type Summary } from './comparison.js';

const HEADINGS = ['Query', 'Millrace', 'Flink', 'To Flink', 'CPU seconds', 'Peak MB'];

/** Rates are in thousands of events a second, each with its spread. Pairs are Millrace's figure, then Flink's. */
export function queryTable(comparisons: readonly Comparison[], events: number): string {
  const rate = (summary: Summary | undefined): string => {
    const spread = summary?.spread === undefined ? '' : ` (${Math.round(100 * summary.spread)}%)`;
    return summary ? `${figure(events / summary.seconds / 1000)}${spread}` : '';
  };
  const cells = comparisons.map((comparison) => {
    const { query, millrace, flink } = comparison;
    const pair = (cost: keyof Summary): string =>
      [millrace, flink].flatMap((one) => (one ? [figure(one[cost])] : [])).join(' / ');
    const ratio = flink ? figure(timesFlink(comparison)) : '';
    return [
      `${query.name}, ${query.title}`,
      rate(millrace),
      rate(flink),
      ratio,
      pair('cpuSeconds'),
      pair('peakMegabytes'),
    ];
  });
  return formatTable(HEADINGS, cells);
}

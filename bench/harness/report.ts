import type { Row } from './benchmark.js';

const HEADINGS = ['', 'Unit', 'Millrace', 'Flink', 'Plain loop', 'To Flink', 'To loop', 'Target'];

export function formatReport(rows: readonly Row[], isJudged: boolean): string {
  const cells = rows.map((row) => [
    row.name,
    row.unit,
    ...[row.millrace, row.flink, row.loop].map(figure),
    ...[row.flink, row.loop].map((other) => (other ? `${figure(row.millrace / other)}x` : '')),
    describeTarget(row, isJudged),
  ]);
  return formatTable(HEADINGS, cells);
}

/** A Markdown table, which reads well on a terminal too. */
export function formatTable(headings: readonly string[], cells: readonly (readonly string[])[]): string {
  const widths = headings.map((_, column) => Math.max(...[headings, ...cells].map((line) => line[column].length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...cells]
    .map((line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

export function figure(value: number | undefined): string {
  if (value === undefined) return '';
  return value.toLocaleString('en-US', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function describeTarget({ target, millrace, flink, loop }: Row, isJudged: boolean): string {
  if (target === undefined) return '';
  const verdict = (isMet: boolean): string => (isJudged ? (isMet ? ': met' : ': MISSED') : '');
  if ('under' in target) return `under ${target.under}${verdict(millrace < target.under)}`;
  if ('atLeast' in target) return `at least ${target.atLeast}${verdict(millrace >= target.atLeast)}`;
  if ('timesLoop' in target) return `${target.timesLoop}x loop${verdict(millrace >= target.timesLoop * loop!)}`;
  return `${target.timesFlink}x Flink${flink === undefined ? '' : verdict(millrace >= target.timesFlink * flink)}`;
}

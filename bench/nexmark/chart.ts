import { timesFlink, type Comparison } from './comparison.js';
import type { Backend } from './runs.js';

const SERIES: Record<Backend, { label: string; colour: string }> = {
  disk: { label: 'LMDB against RocksDB', colour: '#1f6fb2' },
  heap: { label: 'Heap against heap', colour: '#e08a1e' },
};
const [LEFT, TOP, PLOT_HEIGHT, QUERY_WIDTH, BAR_WIDTH] = [44, 56, 240, 36, 13];

/** An SVG of each query's speed as a multiple of Flink's, on a logarithmic scale. A loss points down. */
export function speedChart(byBackend: Readonly<Record<Backend, readonly Comparison[]>>): string {
  const powers = Object.values(byBackend).flatMap((all) => all.map((one) => Math.log2(timesFlink(one))));
  const [lowest, highest] = [Math.floor(Math.min(0, ...powers)), Math.ceil(Math.max(1, ...powers))];
  const yOf = (power: number): number => Math.round(TOP + (PLOT_HEIGHT * (highest - power)) / (highest - lowest));
  const [right, bottom] = [LEFT + byBackend.disk.length * QUERY_WIDTH, TOP + PLOT_HEIGHT];
  const text = (x: number, y: number, words: string, anchor = 'start'): string =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">${words}</text>`;
  const box = (x: number, y: number, height: number, colour: string): string =>
    `<rect x="${x}" y="${y}" width="${BAR_WIDTH}" height="${height}" fill="${colour}"/>`;

  const shapes = [text(LEFT, 20, "Nexmark: Millrace's speed as a multiple of Flink's")];
  for (let power = lowest; power <= highest; power++) {
    const line = `<path d="M${LEFT} ${yOf(power)}H${right}" stroke="${power === 0 ? '#222' : '#ddd'}"/>`;
    shapes.push(line, text(LEFT - 6, yOf(power) + 4, `${2 ** power}×`, 'end'));
  }
  (Object.keys(SERIES) as Backend[]).forEach((backend, series) => {
    const { label, colour } = SERIES[backend];
    shapes.push(box(LEFT + 190 * series, 30, BAR_WIDTH, colour), text(LEFT + 190 * series + 18, 41, label));
    byBackend[backend].forEach((comparison, place) => {
      const middle = LEFT + (place + 0.5) * QUERY_WIDTH;
      const y = yOf(Math.log2(timesFlink(comparison)));
      shapes.push(box(middle + (series - 1) * BAR_WIDTH, Math.min(y, yOf(0)), Math.abs(y - yOf(0)), colour));
      if (series === 0) shapes.push(text(middle, bottom + 18, comparison.query.name, 'middle'));
    });
  });
  const frame = `viewBox="0 0 ${right + 12} ${bottom + 28}" font-family="sans-serif" font-size="12" fill="#222"`;
  const background = '<rect width="100%" height="100%" fill="#fff"/>';
  return [`<svg xmlns="http://www.w3.org/2000/svg" ${frame}>`, background, ...shapes, '</svg>\n'].join('\n');
}

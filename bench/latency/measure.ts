import { withScratchFolder } from '../harness/places.js';
import { jsonLines, millraceRun, run, standardConfig, type Values } from '../harness/processes.js';
import type { LatencyCounts, LatencyReport } from './timed-records.js';

interface Phases {
  readonly warmUpMs: number;
  readonly measuredMs: number;
}

function summarize(counts: LatencyCounts) {
  const total = counts.reduce((sum, [, records]) => sum + records, 0);
  if (total === 0) throw new Error('No record was measured.');
  counts.sort(([a], [b]) => a - b);
  const quantileMs = (share: number): number => {
    let seen = 0;
    return counts.find(([, records]) => (seen += records) >= share * total)![0];
  };
  return { total, quantileMs };
}

/** `share` shortens both phases. */
export async function measureLatency(
  job: string,
  load: Values,
  { warmUpMs, measuredMs }: Phases,
  share: number,
  config: Values = {},
) {
  const args = { ...load, 'warm-up-ms': warmUpMs * share, 'measured-ms': measuredMs * share };
  const { stdout } = await withScratchFolder((scratch) =>
    run(millraceRun(job, { ...standardConfig(scratch), ...config }, args)),
  );
  const reports = jsonLines<LatencyReport>(stdout);
  const warm = summarize(reports.flatMap((report) => report.warm));
  const warmingUp = summarize(reports.flatMap((report) => report.warmingUp));
  return { recordsPerSecond: (1000 * warm.total) / (measuredMs * share), warm, warmingUp };
}

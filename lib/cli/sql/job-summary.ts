import type { JobResult } from '../../../actors/contracts/job.js';
import { describeDuration, describeTotals } from '../progress.js';

export function jobSummary(name: string, result: JobResult, durationMs: number): string {
  const { status, metrics, checkpoint, savepoint } = result;
  const hasMoreInput = checkpoint !== undefined || metrics.subtasks.some(({ finished }) => !finished);
  const ending = status === 'CANCELED' ? 'was canceled after' : hasMoreInput ? 'stopped after' : 'finished in';
  // A gateway tells no metrics.
  const totals = metrics.operators.length === 0 ? '' : `: ${describeTotals(metrics)}`;
  const lines = [
    `Job '${name}' ${ending} ${describeDuration(durationMs)}${totals}.`,
    checkpoint && `Run it again to resume from ${checkpoint}.`,
    savepoint && `Its savepoint is ${savepoint}`,
  ];
  return lines.filter(Boolean).join('\n');
}

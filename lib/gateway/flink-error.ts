import { MillraceError } from '../../actors/contracts/errors.js';
import { maskSecrets } from '../../actors/contracts/mask-secrets.js';

/** Links in a chain of causes that only say that something failed. */
const WRAPPER =
  /^(Failed to (fetch|execute|wait|submit|retrieve)|Error while retrieving|Job (execution )?failed|Recovery is suppressed|One or more fetchers|SplitFetcher thread|Internal server error\.$)/;
const EXCEPTION_NAME = /^(?:\[?(?:[a-z]\w*\.)+[\w$]*(?:Exception|Error)(?:: |$))+/;
const PLACE = /(?:From|At| at) line (\d+), column (\d+)(?: to line \d+, column \d+)?(?:: )?/;
const MOST_CAUSES = 3;

const UNSENDABLE =
  'The gateway cannot send this result. It has no JSON for VARIANT, or for a MAP or MULTISET whose keys are not text.';

/** What Flink has refused, or failed at. The message holds the causes that matter, without their stack traces. */
export class FlinkError extends MillraceError {
  override name = 'FlinkError';
  /** Within the statement that was sent, from 1. */
  readonly place: { readonly line: number; readonly column: number } | undefined;

  constructor(report: string) {
    const causes = causesIn(report);
    const isUnsendable = report.includes('Could not map response to JSON');
    super(isUnsendable ? UNSENDABLE : `Flink: ${maskSecrets(summaryOf(causes))}`);
    const [, line, column] = causes.map((cause) => PLACE.exec(cause)).findLast(Boolean) ?? [];
    this.place = line === undefined ? undefined : { line: Number(line), column: Number(column) };
  }
}

/** From the outermost to the root. */
function causesIn(report: string): string[] {
  return report
    .replace(/^\t.*\n?|\n*End of exception on server side>\]?|\nWas expecting one of:(\n {4}.*){12,}/gm, '')
    .split(/^(?:Caused by: |<Exception on server side:\n)/m)
    .map((cause) => cause.trim())
    .filter(Boolean);
}

function summaryOf(causes: readonly string[]): string {
  const told: string[] = [];
  for (const cause of causes.toReversed()) {
    const message = cause.replace(EXCEPTION_NAME, '').replace(PLACE, '').replace(/\n\]$/, '');
    // Java's own exceptions say much by their names: FileNotFoundException has only a path for a message.
    const name = /^java\.[\w.]*?(\w+)(?::|$)/.exec(cause)?.[1];
    if (told.length === 0) told.push(name === undefined ? message || cause : `${name}${message && ': '}${message}`);
    else if (message !== '' && !WRAPPER.test(message)) {
      const [heading] = message.split('\n');
      const isNew = told.every((other) => !other.includes(heading) && !heading.includes(other.split('\n')[0]));
      if (isNew) told.push(heading);
    }
  }
  return told
    .slice(0, MOST_CAUSES)
    .reverse()
    .join('\n')
    .replace(/\n\s*\n/g, '\n');
}

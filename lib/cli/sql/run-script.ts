import type { ConfigValues } from '../../../actors/contracts/config.js';
import type { JobResult } from '../../../actors/contracts/job.js';
import type { GatewaySession } from '../../gateway/gateway-session.js';
import { SqlError } from '../../sql/parse/sql-error.js';
import type { ParsedStatement } from '../../sql/parse/statement-syntax.js';
import { interrupt, type JobPlace } from '../../sql/session/jobs/job-launcher.js';
import type { ScriptJournal } from '../../sql/session/jobs/script-journal.js';
import type { InsertResult, QueryResult, StatementResult } from '../../sql/session/result.js';
import { Session, type ScriptSession } from '../../sql/session/session.js';
import { SESSION_OPTIONS } from '../../options/session-options.js';
import { say, stdoutLost, tell } from '../output.js';
import { showProgress } from '../progress.js';
import { whenAborted } from '../stop-signals.js';
import { runInitScript } from './init-script.js';
import { jobSummary } from './job-summary.js';
import { printResult, type OutputFormat } from '../../sql/output/result-printer.js';
import { statementsIn } from './script-source.js';

export interface ScriptOptions {
  /** `-` is stdin. */
  readonly file: string;
  /** In place of the file's. */
  readonly statements?: readonly ParsedStatement[];
  readonly initFile?: string;
  readonly config: ConfigValues;
  readonly format: OutputFormat;
  /** Queries keep checkpoints and resume too, and not only INSERTs. */
  readonly resumesQueries?: boolean;
  readonly stopAsked: AbortSignal;
  readonly place: JobPlace;
  /** Runs the statements, in place of a session in this process. */
  readonly gateway?: GatewaySession;
  /** No INSERT on a cluster is waited for, unless 'table.dml-sync' says so. */
  readonly isDetached?: boolean;
}

/** Runs a script, and waits for its jobs. Returns false if a stop left work undone that would have ended by itself. */
export function runScript(options: ScriptOptions): Promise<boolean> {
  return new ScriptRun(options).run();
}

class ScriptRun {
  private readonly session: ScriptSession;
  private journal: ScriptJournal | undefined;
  private readonly running = new Map<InsertResult | QueryResult, Promise<void>>();
  /** Aborted when nothing more may start: on a stop, a failure, or the loss of stdout. */
  private readonly ending = new AbortController();
  private failure: { readonly error: unknown } | undefined;
  private isWorkLeft = false;
  private hasLeftJobs = false;

  constructor(private readonly options: ScriptOptions) {
    this.session =
      options.gateway ??
      new Session({
        ...options.place,
        config: options.config,
        checkpoints: async (request) => {
          if (request.roots[0].kind !== 'insert' && !options.resumesQueries) return undefined;
          this.journal ??= new (await import('../../sql/session/jobs/script-journal.js')).ScriptJournal();
          return this.journal.place(request);
        },
      });
    for (const signal of [options.stopAsked, stdoutLost]) void whenAborted(signal).then(() => this.ending.abort());
  }

  async run(): Promise<boolean> {
    try {
      await this.runStatements().catch((error: unknown) => this.fail(error));
      while (this.running.size > 0) {
        const [[{ job }, end]] = this.running;
        const hideProgress = showProgress(job);
        await end.finally(hideProgress);
      }
      if (this.failure !== undefined) throw this.failure.error;
      if (!this.ending.signal.aborted && !this.hasLeftJobs) await this.journal?.close();
      return !this.isWorkLeft || stdoutLost.aborted;
    } finally {
      await this.session.close();
    }
  }

  private async runStatements(): Promise<void> {
    const { file, initFile, gateway } = this.options;
    let known = this.options.statements;
    if (gateway !== undefined && file !== '-') known ??= await gateway.checked(statementsIn(file));
    if (initFile !== undefined) await runInitScript(initFile, this.session, gateway);
    const statements: Iterator<ParsedStatement, void> | AsyncIterator<ParsedStatement, void> =
      known?.values() ?? statementsIn(file);
    // Only stdin can keep the next statement waiting.
    const gaveUp = file === '-' ? [whenAborted(this.ending.signal)] : [];
    let setStart: ParsedStatement | undefined;
    for (;;) {
      const parsed = (await Promise.race([statements.next(), ...gaveUp]))?.value;
      if (this.ending.signal.aborted) return void (this.isWorkLeft ||= parsed !== undefined);
      if (parsed === undefined || (parsed.statement.kind === 'command' && parsed.statement.command === 'quit')) break;
      if (parsed.statement.kind === 'begin-statement-set') setStart = parsed;
      if (parsed.statement.kind !== 'command') await this.show(await this.session.execute(parsed));
      else if (parsed.statement.command === 'help') tell((await import('./shell/help.js')).HELP);
    }
    if (this.session.isInStatementSet) throw new SqlError('This statement set has no END.', setStart?.statement.at);
  }

  private async show(result: StatementResult): Promise<void> {
    const { config } = this.session.settings;
    const { format, isDetached } = this.options;
    switch (result.kind) {
      case 'done':
        return result.note === undefined ? undefined : tell(result.note);
      case 'rows':
        return void (await printResult(result, format, config, process.stdout));
      case 'query':
        return this.follow(result, printResult(result, format, config, process.stdout));
      case 'insert': {
        if (result.outlivesSession) {
          (format === 'table' ? say : tell)(`Job has been submitted with JobID ${result.job.id}`);
          if (!(config.get(SESSION_OPTIONS.dmlSync) ?? (result.bounded && !isDetached)))
            return void (this.hasLeftJobs = true);
        }
        const end = this.follow(result);
        // What follows may read what a bounded job wrote. A job with no end must not hold up the others.
        if (!result.bounded && !config.get(SESSION_OPTIONS.dmlSync)) return;
        return end.finally(showProgress(result.job));
      }
    }
  }

  /** Settles, and never rejects, when the job has ended. */
  private follow(started: InsertResult | QueryResult, printing?: Promise<unknown>): Promise<void> {
    const startedAt = performance.now();
    let interruption: Promise<JobResult> | undefined;
    const onEnding = (): void => {
      this.isWorkLeft ||= started.bounded;
      interruption = stdoutLost.aborted ? started.job.cancel() : interrupt(started);
      interruption.catch(() => {});
    };
    if (this.ending.signal.aborted) onEnding();
    else this.ending.signal.addEventListener('abort', onEnding);

    const waitForEnd = async (): Promise<void> => {
      const [ended] = await Promise.allSettled([started.job.result, printing]);
      this.ending.signal.removeEventListener('abort', onEnding);
      await printing;
      const result = await (ended.status === 'fulfilled' && interruption ? interruption : started.job.result);
      if (result.status === 'FINISHED' && result.checkpoint === undefined) await started.noteFinish?.();
      const isTold = started.kind === 'insert' ? this.options.format === 'table' || interruption : result.checkpoint;
      if (isTold && !stdoutLost.aborted) {
        tell(jobSummary(started.job.name, result, performance.now() - startedAt));
      }
    };
    const end = waitForEnd()
      .catch((error: unknown) => this.fail(error))
      .finally(() => this.running.delete(started));
    this.running.set(started, end);
    return end;
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.ending.abort();
  }
}

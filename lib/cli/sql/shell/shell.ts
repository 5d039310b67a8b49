import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ConfigValues } from '../../../../actors/contracts/config.js';
import { MillraceError } from '../../../../actors/contracts/errors.js';
import type { GatewaySession } from '../../../gateway/gateway-session.js';
import { parseScript } from '../../../sql/parse/parser.js';
import type { ParsedStatement } from '../../../sql/parse/statement-syntax.js';
import { interrupt, type JobPlace } from '../../../sql/session/jobs/job-launcher.js';
import type { InsertResult, QueryResult } from '../../../sql/session/result.js';
import { Session, type ScriptSession } from '../../../sql/session/session.js';
import { SESSION_OPTIONS } from '../../../options/session-options.js';
import { tell } from '../../output.js';
import { describeDuration, showProgress } from '../../progress.js';
import { whenAborted } from '../../stop-signals.js';
import { runInitScript } from '../init-script.js';
import { jobSummary } from '../job-summary.js';
import { printResult, type OutputFormat } from '../../../sql/output/result-printer.js';
import { counted, harmlessLines } from '../../../sql/output/screen-text.js';
import { complete } from './completion.js';
import { CLEAR_SCREEN, Editor } from './editor.js';
import { HELP } from './help.js';
import { History } from './history.js';
import { Keyboard } from './keyboard.js';
import { showLiveResult } from './live-result.js';
import { PromptView } from './prompt-view.js';

export interface ShellOptions {
  readonly config: ConfigValues;
  readonly initFile?: string;
  readonly format: OutputFormat;
  readonly historyFile?: string;
  readonly place: JobPlace;
  /** Runs the statements, in place of a session in this process. */
  readonly gateway?: GatewaySession;
}

/** While the live result has the screen, no more than this many messages wait for it. */
const MOST_HELD = 1000;

export async function runShell(options: ShellOptions): Promise<void> {
  await new Shell(options).run();
}

class Shell {
  private readonly session: ScriptSession;
  private keyboard!: Keyboard;
  private editor!: Editor;
  private readonly background = new Map<InsertResult, Promise<void>>();
  /** Aborted by Ctrl-C. Each entry has its own. */
  private interruption = new AbortController();
  private heldMessages: (() => void)[] | undefined;

  constructor(private readonly options: ShellOptions) {
    this.session =
      options.gateway ??
      new Session({
        ...options.place,
        config: options.config,
        // This thread belongs to the keyboard.
        threads: 'always',
        log: (level, message) => this.say(level === 'info' ? message : `${level}: ${message}`),
        stdout: { write: (text, written) => (this.show(() => process.stdout.write(harmlessLines(text))), written()) },
      });
  }

  async run(): Promise<void> {
    const { initFile, gateway, historyFile = join(homedir(), '.millrace_sql_history') } = this.options;
    try {
      if (initFile !== undefined) await runInitScript(initFile, this.session, gateway);
      const { cluster } = this.options.place;
      const remote = cluster ? `the cluster at ${cluster.url}` : await gateway?.connect();
      tell('Millrace SQL. End a statement with a semicolon. HELP lists the commands, and QUIT leaves.');
      tell(remote ? harmlessLines(`Jobs run on ${remote}.\n`) : '');
      this.openTerminal(new History(historyFile, tell));
      try {
        for (let text; (text = await this.editor.read()) !== undefined && (await this.runEntry(text)););
      } finally {
        process.removeAllListeners('SIGINT');
        this.keyboard.release();
      }
      if (this.background.size > 0) tell(`Stopping ${counted(this.background.size, 'job')}.`);
      for (const insert of this.background.keys()) interrupt(insert).catch((error: unknown) => this.report(error));
      await Promise.all(this.background.values());
    } finally {
      await this.session.close();
    }
  }

  private openTerminal(history: History): void {
    const { settings, catalogs } = this.session;
    const keyboard = (this.keyboard = new Keyboard());
    const view = new PromptView(() => settings.config.get(SESSION_OPTIONS.showLineNumbers));
    this.editor = new Editor(keyboard, view, history, (before, after) => complete(before, after, catalogs));
    process.on('SIGINT', () => keyboard.press({ name: 'ctrl-c', text: '', isPasted: false }));
    const leave = (): void => {
      keyboard.close();
      this.interruption.abort();
    };
    process.once('SIGTERM', leave).once('SIGHUP', leave);
    process.stdin.once('end', leave);
  }

  /** Returns false after QUIT. A mistake or Ctrl-C skips the statements that were entered with it. */
  private async runEntry(text: string): Promise<boolean> {
    const { signal } = (this.interruption = new AbortController());
    const stopIntercepting = this.keyboard.intercept(({ name }) => {
      if (name !== 'ctrl-c') return false;
      this.keyboard.dropWaiting();
      this.interruption.abort();
      return true;
    });
    try {
      for (const parsed of parseScript(text)) {
        const command = parsed.statement.kind === 'command' ? parsed.statement.command : undefined;
        if (command === 'quit') return false;
        if (command === 'clear') process.stdout.write(CLEAR_SCREEN);
        else if (command === 'help') process.stdout.write(`${HELP}\n\n`);
        else this.say(`${await this.runStatement(parsed, signal)}\n`);
        if (signal.aborted) break;
      }
    } catch (error) {
      this.report(error);
    } finally {
      stopIntercepting();
    }
    return true;
  }

  /** Returns what to say of it. */
  private async runStatement(parsed: ParsedStatement, interrupted: AbortSignal): Promise<string> {
    const { session } = this;
    const startedAt = performance.now();
    const result = await session.execute(parsed);
    switch (result.kind) {
      case 'done':
        return (
          result.note ??
          (session.isInStatementSet ? '[INFO] The statement set runs at END.' : '[INFO] Execute statement succeeded.')
        );
      case 'rows': {
        const count = await printResult(result, this.options.format, session.settings.config, process.stdout);
        return result.isText ? '' : count === 0 ? 'Empty set' : `${counted(count, 'row')} in set`;
      }
      case 'query':
        return this.showQuery(result, startedAt, interrupted);
      case 'insert':
        return this.followInsert(result, interrupted);
    }
  }

  private async showQuery(query: QueryResult, startedAt: number, interrupted: AbortSignal): Promise<string> {
    const { config } = this.session.settings;
    let rowCount: number;
    let finishedAt: number | undefined;
    if (this.options.format === 'table' && config.get(SESSION_OPTIONS.resultMode) !== 'tableau') {
      const held: (() => void)[] = (this.heldMessages = []);
      ({ rowCount, finishedAt } = await showLiveResult(query, config, this.keyboard, interrupted).finally(() => {
        this.heldMessages = undefined;
        for (const write of held) write();
      }));
    } else {
      void whenAborted(interrupted)
        .then(() => query.job.cancel())
        .catch(() => {});
      rowCount = await printResult(query, this.options.format, config, process.stdout, interrupted);
      finishedAt = interrupted.aborted ? undefined : performance.now();
    }
    const rows = counted(rowCount, 'row');
    if (finishedAt === undefined) return `Query terminated, received a total of ${rows}`;
    const time = config.get(SESSION_OPTIONS.printTimeCost) ? ` (${describeDuration(finishedAt - startedAt)})` : '';
    return `Received a total of ${rows}${time}`;
  }

  private async followInsert(insert: InsertResult, interrupted: AbortSignal): Promise<string> {
    const { job } = insert;
    const startedAt = performance.now();
    if (this.session.settings.config.get(SESSION_OPTIONS.dmlSync) ?? insert.bounded) {
      const hideProgress = showProgress(job);
      const result = await Promise.race([job.result, whenAborted(interrupted).then(() => interrupt(insert))]).finally(
        hideProgress,
      );
      return `[INFO] ${jobSummary(job.name, result, performance.now() - startedAt)}`;
    }
    if (insert.outlivesSession) return `[INFO] The job runs on the cluster until STOP JOB.\nJob ID: ${job.id}`;
    const end = job.result.then(
      (result) => this.say(`[INFO] ${jobSummary(job.name, result, performance.now() - startedAt)}`),
      (error: unknown) => this.report(error, `Job '${job.name}' failed. `),
    );
    this.background.set(
      insert,
      end.finally(() => this.background.delete(insert)),
    );
    return `[INFO] The job runs in the background until STOP JOB, or until you leave.\nJob ID: ${job.id}`;
  }

  private report(error: unknown, heading = ''): void {
    const isBrief = error instanceof MillraceError && !this.session.settings.config.get(SESSION_OPTIONS.verbose);
    this.say(`[ERROR] ${heading}${isBrief ? error.message : ((error as Error | undefined)?.stack ?? error)}\n`);
  }

  private say(message: string): void {
    this.show(() => tell(harmlessLines(message)));
  }

  /** Jobs in the background speak at any time, and must spoil neither the prompt nor the live result. */
  private show(write: () => void): void {
    if (this.heldMessages === undefined) return this.editor.printAbove(write);
    if (this.heldMessages.push(write) > MOST_HELD) this.heldMessages.shift();
  }
}

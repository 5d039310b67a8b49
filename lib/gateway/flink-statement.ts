import type { ConfigValues } from '../../actors/contracts/config.js';
import { TABLE_OPTIONS } from '../options/table-options.js';
import { SqlError, type Position } from '../sql/parse/sql-error.js';
import type { ParsedStatement } from '../sql/parse/statement-syntax.js';
import { FlinkError } from './flink-error.js';
import type { RemoteSession } from './remote-session.js';

/** Text for Flink that remembers where in the script its parts stand. */
export class FlinkStatement {
  readonly text: string;

  private constructor(
    private readonly parts: readonly ParsedStatement[],
    private readonly opening = '',
    closing = '',
  ) {
    this.text = opening + parts.map(({ text }) => text).join(';\n') + closing;
  }

  static of(parsed: ParsedStatement): FlinkStatement {
    return new FlinkStatement([parsed]);
  }

  static setOf(inserts: readonly ParsedStatement[]): FlinkStatement {
    return new FlinkStatement(inserts, 'EXECUTE STATEMENT SET BEGIN\n', ';\nEND');
  }

  /** Flink counts lines from the start of what it was sent. */
  placed(error: FlinkError): SqlError {
    const at = (error.place && this.positionOf(error.place.line, error.place.column)) ?? this.parts[0].statement.at;
    return new SqlError(error.message, at, { cause: error });
  }

  /** Only Flink knows its connectors, and it tells by refusing in batch mode the tables that have no end. */
  async isBounded(session: RemoteSession, config: ConfigValues): Promise<boolean> {
    const plan = await this.explain('', session, { ...config, [TABLE_OPTIONS.runtimeMode.key]: 'batch' });
    return !(plan instanceof FlinkError && plan.message.includes('an unbounded table'));
  }

  /** Whether a streaming query can retract rows. */
  async isUpdating(session: RemoteSession, config: ConfigValues): Promise<boolean> {
    const plan = String(await this.explain('CHANGELOG_MODE ', session, config));
    return /changelogMode=\[([A-Z,]+)\]\)$/m.exec(plan)?.[1] !== 'I';
  }

  /** A mistake is for the statement itself to report. */
  private async explain(detail: string, session: RemoteSession, config: ConfigValues): Promise<string | FlinkError> {
    try {
      return String((await session.run(`EXPLAIN ${detail}${this.text}`, config)).rows[0][1]);
    } catch (error) {
      if (error instanceof FlinkError) return error;
      throw error;
    }
  }

  private positionOf(line: number, column: number): Position | undefined {
    const lineStarts = [0, ...Array.from(this.text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)];
    let offset = lineStarts[line - 1] + column - 1 - this.opening.length;
    for (const { statement, text } of this.parts) {
      const { at } = statement;
      if (at !== undefined && offset >= 0 && offset <= text.length) return { ...at, offset: at.offset + offset };
      offset -= text.length + ';\n'.length;
    }
    return undefined;
  }
}

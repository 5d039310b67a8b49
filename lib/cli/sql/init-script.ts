import type { GatewaySession } from '../../gateway/gateway-session.js';
import { SqlError } from '../../sql/parse/sql-error.js';
import type { Statement } from '../../sql/parse/statement-syntax.js';
import type { ScriptSession } from '../../sql/session/session.js';
import { statementsIn } from './script-source.js';

/** Runs the file of `-i`. As in Flink it only prepares the session, and RESET returns to the options that it SETs. */
export async function runInitScript(file: string, session: ScriptSession, gateway?: GatewaySession): Promise<void> {
  const statements = statementsIn(file);
  for await (const parsed of (await gateway?.checked(statements)) ?? statements) {
    if (!onlyPrepares(parsed.statement)) {
      const allowed = 'CREATE, ALTER, DROP, USE, SET and RESET, and runs no job';
      throw new SqlError(`An initialization script holds only ${allowed}.`, parsed.statement.at);
    }
    await session.execute(parsed);
  }
  session.settings.keepAsInitial();
}

function onlyPrepares(statement: Statement): boolean {
  if (statement.kind === 'create-table') return statement.query === undefined;
  return /^(create-.*|alter-.*|drop|use|set|reset|unsupported)$/.test(statement.kind);
}

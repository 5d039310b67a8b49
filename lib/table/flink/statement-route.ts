import { SqlError } from '../../sql/parse/sql-error.js';
import type { Statement } from '../../sql/parse/statement-syntax.js';

/**
 * Where a statement of `executeSql` goes when jobs run on Flink: `printed` from its plan, `verbatim` to the gateway, or
 * `local` to the program's own catalogs and options.
 */
export function routeOf(statement: Statement): 'printed' | 'verbatim' | 'local' {
  const refuse = (what: string, advice: string): never => {
    throw new SqlError(`${what} cannot go to Flink from a program. ${advice}`, statement.at);
  };
  switch (statement.kind) {
    case 'query':
    case 'insert':
    case 'statement-set':
      return 'printed';
    case 'explain':
      return routeOf(statement.target);
    case 'stop-job':
    case 'describe-job':
      return 'verbatim';
    case 'show':
      return statement.objects === 'jobs' ? 'verbatim' : 'local';
    case 'begin-statement-set':
      return refuse('BEGIN STATEMENT SET', 'Use createStatementSet().');
    case 'create-table':
      return statement.query ? refuse('CREATE TABLE AS', 'Create the table, and insert into it.') : 'local';
    default:
      return 'local';
  }
}

// The job of `millrace jobmanager JOB`. `deploy` makes the same checks, long before a pod could.
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import type { ConfigValues } from '../../../actors/contracts/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { JobArgs } from '../../../actors/contracts/job-definition.js';
import { findModule } from '../../job/compile-job.js';
import type { ParsedStatement } from '../../sql/parse/statement-syntax.js';
import { argumentsFor, isSqlScript } from '../program-arguments.js';

export interface ApplicationJob {
  readonly file: string;
  readonly args: JobArgs;
  /** Of a SQL script. The last of them starts its job. */
  readonly statements: readonly ParsedStatement[] | undefined;
}

export async function readApplicationJob(
  file: string,
  words: readonly string[],
  config: ConfigValues,
): Promise<ApplicationJob> {
  const { key } = RUNTIME_OPTIONS.parallelism;
  if (key in config) {
    throw new MillraceError(`'${key}' cannot be set, since the job takes all the slots of its task managers.`);
  }
  const args = argumentsFor(file, words);
  if (isSqlScript(file)) return { file, args, statements: await statementsOfOneJob(file) };
  findModule(file);
  return { file, args, statements: undefined };
}

async function statementsOfOneJob(file: string): Promise<ParsedStatement[]> {
  const [{ statementsIn }, { SqlError }] = await Promise.all([
    import('../sql/script-source.js'),
    import('../../sql/parse/sql-error.js'),
  ]);
  const statements: ParsedStatement[] = [];
  let state: 'before' | 'in a set' | 'after' = 'before';
  for await (const parsed of statementsIn(file)) {
    const { statement } = parsed;
    const { kind, at } = statement;
    if (state === 'after') {
      throw new SqlError('A deployed script must end with its one job. Put several INSERTs in a statement set.', at);
    }
    if (kind === 'query' || kind === 'command' || kind === 'truncate' || (kind === 'create-table' && statement.query)) {
      throw new SqlError('A deployed script runs at every restart, and can only declare things and then INSERT.', at);
    }
    if (kind === 'begin-statement-set') state = 'in a set';
    else if (state === 'before' ? kind === 'insert' || kind === 'statement-set' : kind === 'end') state = 'after';
    statements.push(parsed);
  }
  if (state === 'after') return statements;
  throw new MillraceError(`${file} starts no job: it must end with an INSERT or a whole statement set.`);
}

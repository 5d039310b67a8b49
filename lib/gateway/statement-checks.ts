import { SqlError, withPosition } from '../sql/parse/sql-error.js';
import type { ParsedStatement } from '../sql/parse/statement-syntax.js';
import { refuseOwnOption } from './gateway-settings.js';

/** Refuses what only Millrace could run. It needs no gateway, so a whole script can be checked first. */
export function checkSendable({ statement, parameterCount }: ParsedStatement): void {
  if (parameterCount > 0) {
    throw new SqlError(`The statement has ${parameterCount} parameters (?), and 0 values were given.`, statement.at);
  }
  if (statement.kind === 'set' && statement.property !== undefined) {
    const { key, value, at } = statement.property;
    withPosition(at, () => refuseOwnOption(key, value));
  }
  if (statement.kind !== 'create-function' && statement.kind !== 'alter-function') return;
  const { path, language, implementation } = statement;
  const isFile = /\.[mc]?[jt]sx?(#[^#]+)?$/.test(implementation);
  if (language === 'TYPESCRIPT' || language === 'JAVASCRIPT' || (language === undefined && isFile)) {
    throw new SqlError(cannotRunFunction(`The function '${path.names.join('.')}'`), path.at);
  }
}

export function cannotRunFunction(subject: string): string {
  return `${subject} is TypeScript or JavaScript, which Flink cannot run. Use built-in functions, or run without a gateway.`;
}

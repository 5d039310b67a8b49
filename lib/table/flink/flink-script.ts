import type { ConfigValues } from '../../../actors/contracts/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { cannotRunFunction } from '../../gateway/statement-checks.js';
import { TABLE_OPTIONS } from '../../options/table-options.js';
import type { UserFunction } from '../../sql/logical/catalog.js';
import type { LogicalPlan } from '../../sql/logical/plan.js';
import { systemTimeZone } from '../../sql/plan/plan-job.js';
import type { Session } from '../../sql/session/session.js';
import { timeZoneOf, typeName } from '../../sql/types/index.js';
import type { Origins } from './origins.js';
import { ScriptPrinter } from './script-printer.js';

/** A job as SQL. */
export interface FlinkScript {
  /** Declarations, and last the statement that runs. */
  readonly statements: readonly string[];
  /** The statements as a file would hold them. */
  readonly text: string;
  readonly config: ConfigValues;
}

/** `roots` are one query, or inserts. What SQL cannot say is refused by name. */
export function flinkScriptOf(roots: readonly LogicalPlan[], session: Session, origins: Origins): FlinkScript {
  const [used] = session.jobs.functionsOf(roots, true);
  if (used !== undefined) throw new MillraceError(cannotRunFunction(describeFunction(used.signature)));
  const zone = timeZoneOf(session.settings.config.get(TABLE_OPTIONS.timeZone) ?? systemTimeZone());
  const statements = new ScriptPrinter(origins, zone).statements(roots);
  return { statements, text: `${statements.join(';\n\n')};\n`, config: flinkConfigOf(session) };
}

/** The program's catalogs stay with it. */
export function flinkConfigOf({ settings }: Session): ConfigValues {
  const options = Object.entries(settings.config.values);
  return Object.fromEntries(options.filter(([key]) => !/^table\.(catalog-store|builtin-)/.test(key)));
}

/** One that was given to `call` has only a name of Millrace's making. */
function describeFunction({ kind, name, parameters = [], returnType }: UserFunction): string {
  if (!name.startsWith('$')) return `The function '${name}'`;
  const from = parameters.map(({ type }) => typeName(type)).join(', ');
  return `The ${kind} function from (${from}) to ${typeName(returnType)} that call() was given`;
}

import { messageOf, MillraceError } from '../../actors/contracts/errors.js';
import { parseDataType } from '../sql/parse/parser.js';
import type { Field } from '../sql/types/index.js';

/** The SQL type of each column, by its name, as the DataStream API takes them. */
export type DeclaredColumns = Readonly<Record<string, string>>;

export function declaredFields(columns: DeclaredColumns): Field[] {
  return Object.entries(columns).map(([name, type]) => {
    try {
      return { name, type: parseDataType(type) };
    } catch (error) {
      throw new MillraceError(`The type of column '${name}' is not a SQL type. ${messageOf(error)}`);
    }
  });
}

// Between Hive's names of types and SQL's types, as Flink maps them. Errors give a cause, with no capital.
import { MillraceError } from '../../../../actors/contracts/errors.js';
import { isBinary, isText, typeName, Types, type DataType, type Field } from '../../types/index.js';

const PLAIN_TYPES = new Map<string, DataType>([
  ['boolean', Types.BOOLEAN],
  ['tinyint', Types.TINYINT],
  ['smallint', Types.SMALLINT],
  ['int', Types.INT],
  ['bigint', Types.BIGINT],
  ['float', Types.FLOAT],
  ['double', Types.DOUBLE],
  ['string', Types.STRING],
  ['binary', Types.BYTES],
  ['date', Types.DATE],
  ['timestamp', Types.timestamp(9)],
]);

const LONGEST = { CHAR: 255, VARCHAR: 65_535 };

export function sqlTypeOf(hiveType: string, column: string): DataType {
  const tokens = hiveType.match(/[<>(),:]|[^<>(),:\s][^<>(),:]*/g)?.map((token) => token.trim()) ?? [];
  const refuse = (): never => {
    throw new MillraceError(`its column '${column}' has the type ${hiveType}, which is not supported.`);
  };
  function listOf<T>(open: string, item: () => T, close: string): T[] {
    if (tokens[0] !== open) return [];
    const items: T[] = [];
    do {
      tokens.shift();
      items.push(item());
    } while (tokens[0] === ',');
    return tokens.shift() === close ? items : refuse();
  }
  function field(): Field {
    const name = tokens.shift() ?? '';
    return tokens.shift() === ':' ? { name, type: type() } : refuse();
  }
  function type(): DataType {
    const name = tokens.shift()?.toLowerCase() ?? '';
    if (name === 'struct') return Types.row(listOf('<', field, '>'));
    const parts = listOf('<', type, '>');
    const sizes = listOf('(', () => Number(tokens.shift()), ')');
    if (name === 'array' && parts.length === 1) return Types.array(parts[0]);
    if (name === 'map' && parts.length === 2) return Types.map(parts[0], parts[1]);
    if (name === 'decimal') return Types.decimal(sizes[0], sizes[1]);
    if ((name === 'char' || name === 'varchar') && sizes.length === 1) return Types[name](sizes[0]);
    return PLAIN_TYPES.get(name) ?? refuse();
  }
  const whole = type();
  return tokens.length === 0 ? whole : refuse();
}

export function hiveTypeOf(type: DataType, column: string): string {
  const inner = (part: DataType): string => hiveTypeOf(part, column);
  if (isText(type))
    return type.length > 0 && type.length <= LONGEST[type.kind]
      ? `${type.kind.toLowerCase()}(${type.length})`
      : 'string';
  if (isBinary(type)) return 'binary';
  if (type.kind === 'DECIMAL') return `decimal(${type.precision},${type.scale})`;
  if (type.kind === 'ARRAY') return `array<${inner(type.element)}>`;
  if (type.kind === 'MAP') return `map<${inner(type.key)},${inner(type.value)}>`;
  if (type.kind === 'ROW')
    return `struct<${type.fields.map((field) => `${hiveName(field.name)}:${inner(field.type)}`)}>`;
  if (PLAIN_TYPES.has(type.kind.toLowerCase())) return type.kind.toLowerCase();
  throw new MillraceError(`Hive has no type for ${typeName(type)}, which is in the column '${column}'.`);
}

/** Hive would fold capitals, and a name in a struct's type cannot be quoted. */
export function hiveName(name: string): string {
  if (/^[a-z\d_]+$/.test(name)) return name;
  throw new MillraceError(`the name '${name}' must be made of small letters, digits and '_'.`);
}

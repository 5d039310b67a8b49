import { text } from '../../actors/config/option.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { didYouMean } from '../../actors/contracts/suggest.js';
import type { FormatSchema, TableFormat, TableFormatFactory } from './table-format.js';

const FORMATS = new Map<string, () => Promise<{ format: TableFormatFactory }>>([
  ['csv', () => import('./csv/csv-table-format.js')],
  ['json', () => import('./json/json-table-format.js')],
  ['raw', () => import('./raw.js')],
  ['avro', () => import('./avro/avro-table-format.js')],
  ['avro-confluent', async () => ({ format: (await import('./avro/avro-table-format.js')).confluentFormat })],
  ['parquet', () => import('./parquet/parquet-table-format.js')],
  ['debezium-json', () => import('./changelog/debezium.js')],
  ['canal-json', () => import('./changelog/canal.js')],
  ['maxwell-json', () => import('./changelog/maxwell.js')],
]);

/** The format that the option `format` names. For `key.format` and the like, pass `options.under('key.')`. */
export async function tableFormatOf(schema: FormatSchema): Promise<TableFormat> {
  const name = schema.options.require('format', text);
  const load = FORMATS.get(name);
  if (load !== undefined) return (await load()).format({ ...schema, options: schema.options.under(`${name}.`) });
  const hint = didYouMean(name, FORMATS.keys()) || ` The formats are: ${[...FORMATS.keys()].join(', ')}.`;
  throw new MillraceError(`There is no format '${name}'.${hint}`);
}

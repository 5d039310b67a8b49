import { MillraceError } from '../../actors/contracts/errors.js';
import { CLOSE_ARRAY, CLOSE_OBJECT, JsonCursor } from '../formats/json/json-cursor.js';
import { jsonReaderOf } from '../formats/json/json-value-readers.js';
import { RowKind, timeZoneOf, typeName, type DataType, type Field, type Row } from '../sql/types/index.js';
import type { Answer } from './gateway-client.js';

/** Flink's LogicalType, as JSON. */
interface FlinkType {
  readonly type: string;
  readonly nullable: boolean;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly elementType?: FlinkType;
  readonly keyType?: FlinkType;
  readonly valueType?: FlinkType;
  readonly fields?: readonly { readonly name: string; readonly fieldType: FlinkType }[];
}

export interface FetchedResult {
  readonly resultType: 'NOT_READY' | 'PAYLOAD' | 'EOS';
  readonly resultKind?: 'SUCCESS' | 'SUCCESS_WITH_CONTENT';
  readonly jobID?: string;
  readonly results?: {
    readonly columns: readonly { readonly name: string; readonly logicalType: FlinkType }[];
    readonly data: readonly unknown[];
  };
}

export interface ResultPage {
  /** False for a statement that only says OK. */
  readonly hasContent: boolean;
  readonly jobId: string | undefined;
  readonly columns: readonly Field[];
  readonly rows: readonly Row[];
  readonly isLast: boolean;
}

export function pageOf({ json, bytes }: Answer<FetchedResult>): ResultPage {
  const columns = (json.results?.columns ?? []).map(({ name, logicalType }) => ({ name, type: typeOf(logicalType) }));
  return {
    hasContent: json.resultKind === 'SUCCESS_WITH_CONTENT',
    jobId: json.jobID,
    columns,
    rows: json.results?.data.length ? rowsIn(bytes, columns) : [],
    isLast: json.resultType === 'EOS',
  };
}

function typeOf(flink: FlinkType): DataType {
  const { type: kind, nullable, length = 0, precision = 0, scale = 0 } = flink;
  switch (kind) {
    case 'BOOLEAN':
    case 'TINYINT':
    case 'SMALLINT':
    case 'BIGINT':
    case 'FLOAT':
    case 'DOUBLE':
    case 'DATE':
    case 'NULL':
    case 'VARIANT':
    case 'INTERVAL_DAY_TIME':
    case 'INTERVAL_YEAR_MONTH':
      return { kind, nullable };
    case 'INTEGER':
      return { kind: 'INT', nullable };
    case 'CHAR':
    case 'VARCHAR':
    case 'BINARY':
    case 'VARBINARY':
      return { kind, length, nullable };
    case 'DECIMAL':
      return { kind, precision, scale, nullable };
    case 'TIME_WITHOUT_TIME_ZONE':
      return { kind: 'TIME', precision, nullable };
    case 'TIMESTAMP_WITHOUT_TIME_ZONE':
      return { kind: 'TIMESTAMP', precision, nullable };
    case 'TIMESTAMP_WITH_LOCAL_TIME_ZONE':
      return { kind: 'TIMESTAMP_LTZ', precision, nullable };
    case 'ARRAY':
    case 'MULTISET':
      return { kind, element: typeOf(flink.elementType!), nullable };
    case 'MAP':
      return { kind, key: typeOf(flink.keyType!), value: typeOf(flink.valueType!), nullable };
    case 'ROW':
      return {
        kind,
        fields: flink.fields!.map(({ name, fieldType }) => ({ name, type: typeOf(fieldType) })),
        nullable,
      };
    default:
      throw new MillraceError(`Flink's result has a column of type ${kind}, which Millrace lacks. Cast it to STRING.`);
  }
}

/** Reads the page a second time, by the columns' types, so that BIGINT and DECIMAL stay exact. */
function rowsIn(page: Buffer, columns: readonly Field[]): Row[] {
  const reading = { zone: timeZoneOf('UTC'), ignoreErrors: false, failOnMissing: false };
  const readers = columns.map(({ name, type }) => jsonReaderOf(type, name, reading));
  const cursor = new JsonCursor();
  const bytes = Buffer.concat([page, Buffer.from('\n')]);
  cursor.begin(bytes, 0, bytes.length, 'message');
  cursor.peek();

  const members = (read: Readonly<Record<string, () => void>>): void => {
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
      const key = cursor.key();
      if (Object.hasOwn(read, key)) read[key]();
      else cursor.skip();
    }
  };
  const items = (read: (index: number) => void): void => {
    for (let more = cursor.enter(CLOSE_ARRAY), index = 0; more; more = cursor.next(CLOSE_ARRAY)) read(index++);
  };

  const rows: Row[] = [];
  const readField = (index: number): void => {
    const value = readers[index](cursor);
    const { name, type } = columns[index];
    if (value === undefined) throw new MillraceError(`Flink sent a value for '${name}' that is no ${typeName(type)}.`);
    rows[rows.length - 1].push(value);
  };
  const rowMembers = {
    kind: () => void (rows[rows.length - 1][0] = RowKind[cursor.string() as keyof typeof RowKind]),
    fields: () => items(readField),
  };
  const readRow = (): void => {
    rows.push([RowKind.INSERT]);
    members(rowMembers);
  };
  members({ results: () => members({ data: () => items(readRow) }) });
  return rows;
}

import type { Job } from '../../../actors/contracts/job.js';
import { RowKind, Types, type DataType, type Field, type Row, type Value } from '../types/index.js';

/** What a statement gives back. Rows hold values in their inner form: `[kind, ...columns]`. */
export type StatementResult = DoneResult | RowsResult | QueryResult | InsertResult;

export interface DoneResult {
  readonly kind: 'done';
  /** For a person, where there is more to say than that it worked. */
  readonly note?: string;
}

/** From SHOW, DESCRIBE and their kin. */
export interface RowsResult {
  readonly kind: 'rows';
  readonly columns: readonly Field[];
  readonly rows: readonly Row[];
  /** The only value is a text to be read as it stands, such as a plan. */
  readonly isText?: boolean;
}

export interface JobStarted {
  readonly job: Job<Row>;
  /** It ends by itself. */
  readonly bounded: boolean;
  /** It keeps checkpoints in a folder, from which the same statement would resume. */
  readonly resumable: boolean;
  /** Its rows can be retracted. */
  readonly updating: boolean;
  /** It is an INSERT on a cluster, which goes on when its client leaves. */
  readonly outlivesSession: boolean;
  /** For whoever sees a cluster's job finish, since the job cannot tell the script's journal itself. */
  readonly noteFinish?: () => Promise<void>;
}

/** The changes come from `job.collect()`. */
export interface QueryResult extends JobStarted {
  readonly kind: 'query';
  readonly columns: readonly Field[];
  readonly streaming: boolean;
}

export interface InsertResult extends JobStarted {
  readonly kind: 'insert';
  /** Each as `catalog.database.table`. A gateway does not tell them. */
  readonly tables?: readonly string[];
}

export const DONE: DoneResult = { kind: 'done' };

/** A column given by its name alone is a STRING. */
export function rowsResult(columns: readonly (string | [string, DataType])[], rows: readonly Value[][]): RowsResult {
  return {
    kind: 'rows',
    columns: columns.map((column) =>
      typeof column === 'string' ? { name: column, type: Types.STRING } : { name: column[0], type: column[1] },
    ),
    rows: rows.map((values) => [RowKind.INSERT, ...values]),
  };
}

export function textResult(text: string): RowsResult {
  return { ...rowsResult(['result'], [[text]]), isText: true };
}

/** The result of a statement that only changes the session. */
export async function done(work: void | Promise<void>): Promise<DoneResult> {
  await work;
  return DONE;
}

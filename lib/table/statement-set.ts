import { checkOptions } from '../../actors/contracts/check-options.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import type { InsertNode } from '../sql/logical/plan.js';
import type { InsertStatement } from '../sql/parse/statement-syntax.js';
import type { TableResult } from './result.js';
import { parseWithValues, type SqlText } from './sql-text.js';
import type { Table } from './table.js';
import type { Columns } from './typing/columns.js';
import { pathIn, type Workspace } from './workspace.js';

export interface InsertOptions {
  /** Replaces the rows that the table has. */
  readonly overwrite?: boolean;
}

export interface ExplainOptions {
  /** Shows the kinds of change that each step gives. */
  readonly changelogMode?: boolean;
}

/** Inserts that run as one job, and read what they have in common once. */
export class StatementSet {
  /** @internal */
  private readonly inserts: InsertNode[] = [];
  /** @internal */
  private readonly workspace: Workspace;

  /** @internal */
  constructor(workspace: Workspace) {
    this.workspace = workspace;
  }

  /** Columns are matched by position, as in SQL. */
  addInsert<C extends Columns>(path: string, table: Table<C>, options: InsertOptions = {}): this {
    checkOptions('An insert', options, ['overwrite']);
    const query = this.workspace.queryOf('addInsert', table);
    return this.add({
      kind: 'insert',
      path: { names: pathIn('An insert', path) },
      overwrite: options.overwrite,
      query,
    });
  }

  addInsertSql(sql: string | SqlText, parameters?: readonly unknown[]): this {
    const { statement } = parseWithValues('addInsertSql', sql, parameters, this.workspace);
    if (statement.kind !== 'insert') throw new MillraceError('addInsertSql takes an INSERT statement.');
    return this.add(statement);
  }

  async explain(options: ExplainOptions = {}): Promise<string> {
    return this.workspace.explain(this.added(), options);
  }

  /** As `table.toSql`. */
  async toSql(): Promise<string> {
    return (await this.workspace.script(this.added())).text;
  }

  /** As `table.executeInsert`. The set is empty afterwards. */
  async execute(): Promise<TableResult<never>> {
    return this.workspace.insert(this.added().splice(0));
  }

  /** @internal */
  private add(statement: InsertStatement): this {
    this.inserts.push(this.workspace.bindInsert(statement));
    return this;
  }

  /** @internal */
  private added(): InsertNode[] {
    if (this.inserts.length === 0) throw new MillraceError('The statement set is empty. Call addInsert first.');
    return this.inserts;
  }
}

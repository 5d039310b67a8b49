import { tableSinkOf, tableSourceOf, type QueryEnvironment } from '../../connectors/registry.js';
import type { TableSink, TableSource } from '../../connectors/table-connector.js';
import type { ResolvedTable } from '../logical/catalog.js';
import type { LogicalPlan, ScanNode } from '../logical/plan.js';
import { canonicalText } from '../logical/canonical-text.js';
import type { FieldUses } from '../optimize/unread-fields.js';

export interface Connectors {
  source(table: ResolvedTable, environment: QueryEnvironment): Promise<TableSource>;
  sink(table: ResolvedTable, environment: QueryEnvironment): Promise<TableSink>;
}

export const REGISTERED_CONNECTORS: Connectors = { source: tableSourceOf, sink: tableSinkOf };

/** The connectors of a job's tables. They are loaded before planning, so that rules need not wait. */
export class Tables {
  private readonly sources = new Map<string, { readonly source: TableSource; readonly scans: ScanNode[] }>();
  private readonly sinks = new Map<string, TableSink>();

  /** `nodes` are all those of the job, each once for each of its readers. */
  static async open(
    nodes: readonly LogicalPlan[],
    connectors: Connectors,
    environment: QueryEnvironment,
    uses: FieldUses,
  ): Promise<Tables> {
    const tables = new Tables();
    const scansByTable = new Map<string, ScanNode[]>();
    for (const node of nodes) {
      if (node.kind === 'insert') {
        tables.sinks.set(keyOf(node.table), await connectors.sink(node.table, environment));
      } else if (node.kind === 'scan') {
        const key = keyOf(node.table);
        scansByTable.set(key, [...(scansByTable.get(key) ?? []), node]);
      }
    }
    for (const [key, scans] of scansByTable) {
      let source = await connectors.source(scans[0].table, environment);
      // A changelog's rows are kept and compared whole.
      const hasRows = scans.some(({ fields }) => fields.some(({ type }) => type.kind === 'ROW'));
      if (hasRows && source.changelog === 'insert-only')
        source = await connectors.source(uses.markUnread(scans), environment);
      tables.sources.set(key, { source, scans });
    }
    return tables;
  }

  sourceOf(table: ResolvedTable): TableSource {
    return this.sources.get(keyOf(table))!.source;
  }

  sinkOf(table: ResolvedTable): TableSink {
    return this.sinks.get(keyOf(table))!;
  }

  /** The job's scans of the same table with the same options, this one included: once for each reader. */
  scansLike(scan: ScanNode): readonly ScanNode[] {
    return this.sources.get(keyOf(scan.table))!.scans;
  }

  /** Whether the job also reads this table with other options, by a hint. */
  isReadInSeveralWays({ identifier }: ResolvedTable): boolean {
    const name = canonicalText(identifier);
    return (
      [...this.sources.values()].filter(({ scans }) => canonicalText(scans[0].table.identifier) === name).length > 1
    );
  }
}

function keyOf({ identifier, options, columns }: ResolvedTable): string {
  return canonicalText([identifier, options, columns.map(({ name }) => name)]);
}

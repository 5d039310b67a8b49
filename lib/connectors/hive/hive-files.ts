import { boolean, integer, oneOf } from '../../../actors/config/option.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import { format as parquetFormat } from '../../formats/parquet/parquet-table-format.js';
import type { TableFormat } from '../../formats/table-format.js';
import { anyText, type TableOptions } from '../../formats/table-options.js';
import type { Field } from '../../sql/types/index.js';
import { rollingOf, type FileTable } from '../filesystem/filesystem-options.js';
import { partitionTriggerOf } from '../filesystem/partition-commit.js';
import { Partitions } from '../filesystem/partitions.js';
import type { ConnectorTable } from '../table-connector.js';
import { Metastore } from './metastore.js';
import { LINK_OPTION, type LinkedTable, type Storage } from './storage.js';
import { textLayoutOf } from './text-layout.js';
import { textReader } from './text-reader.js';
import { textEncoder } from './text-writer.js';

/** Whether each policy has a file mark a finished partition. The metastore is always told. */
const POLICIES = {
  metastore: false,
  'success-file': true,
  'metastore,success-file': true,
  'success-file,metastore': true,
};

/** A Hive table in the terms of the filesystem connector. It reads all the table's options. */
export class HiveFiles {
  readonly link: LinkedTable;
  readonly metastore: Metastore;
  /** Of the table's own folder. */
  readonly files: FileTable;
  readonly writesSuccessFiles: boolean;
  private readonly storedColumns: readonly Field[];
  private readonly parquet: TableFormat;

  constructor(private readonly table: ConnectorTable) {
    const { options, timeZone, partitionKeys } = table;
    const link = options.get(LINK_OPTION, anyText);
    if (link === undefined)
      throw new MillraceError("The connector 'hive' is only for tables that a Hive catalog holds.");
    this.link = JSON.parse(link) as LinkedTable;
    this.metastore = new Metastore(this.link.addresses);
    this.storedColumns = table.columns.filter(({ name }) => !partitionKeys.includes(name));
    this.parquet = parquetFormat({ columns: this.storedColumns, options: options.under('parquet.'), timeZone });
    options.refuse('streaming-source.enable', 'a Hive table is read as it is when the job starts.', 'false');
    options.refuse('auto-compaction', "use the 'sink.rolling-policy.*' options to get larger files.", 'false');
    options.get('sink.shuffle-by-partition.enable', boolean);
    this.writesSuccessFiles = options.get('sink.partition-commit.policy.kind', oneOf(POLICIES)) ?? false;
    const partitions = new Partitions(table, this.link.storage.path, this.link.defaultPartitionName);
    const trigger = partitionTriggerOf(options, partitions);
    this.files = {
      ...this.filesAt(this.link.storage, partitions),
      rolling: rollingOf(options.under('sink.rolling-policy.')),
      partitionCommit:
        partitionKeys.length > 0 && (this.writesSuccessFiles || hasTrigger(options)) ? trigger : undefined,
      sinkParallelism: options.get('sink.parallelism', integer(1)),
    };
  }

  /** For reading the folder of one partition, which may be anywhere. */
  partitionFiles(storage: Storage, values: readonly string[]): FileTable {
    return this.filesAt(storage, new OnePartition(this.table, storage.path, this.link.defaultPartitionName, values));
  }

  private filesAt({ path, format, properties }: Storage, partitions: Partitions): FileTable {
    return {
      root: path,
      format: format === 'parquet' ? this.parquet : textFormat(this.storedColumns, properties),
      storedColumns: this.storedColumns,
      partitions,
      encoding: properties['serialization.encoding'],
      watchMs: undefined,
      pathPattern: undefined,
      rolling: undefined,
      partitionCommit: undefined,
      sinkParallelism: undefined,
    };
  }
}

/** Its values come from the metastore, and not from the names of folders. */
class OnePartition extends Partitions {
  constructor(
    table: ConnectorTable,
    root: string,
    defaultName: string,
    private readonly values: readonly string[],
  ) {
    super(table, root, defaultName);
  }

  override textsOf(): string[] {
    return [...this.values];
  }
}

function hasTrigger(options: TableOptions): boolean {
  return options.has('sink.partition-commit.trigger') || options.has('sink.partition-commit.delay');
}

function textFormat(columns: readonly Field[], properties: Storage['properties']): TableFormat {
  const layout = textLayoutOf(properties);
  return {
    changelog: 'insert-only',
    reader: (slots) => textReader(layout, columns, slots),
    createEncoder: (indexes) => textEncoder(layout, columns, indexes),
  };
}

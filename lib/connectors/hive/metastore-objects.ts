// The parts of the metastore's objects that are used here, with the field numbers of hive_metastore.thrift.
import type { StructShape } from './thrift.js';

export type Properties = Readonly<Record<string, string>>;

export interface HiveDatabase {
  readonly name: string;
  readonly description?: string;
  readonly parameters?: Properties;
}

export interface HiveColumn {
  readonly name: string;
  readonly type: string;
  readonly comment?: string;
}

export interface StorageDescriptor {
  readonly columns?: readonly HiveColumn[];
  readonly location?: string;
  readonly inputFormat?: string;
  readonly outputFormat?: string;
  readonly bucketCount?: number;
  readonly serde?: { readonly className?: string; readonly parameters?: Properties };
  readonly hasSkewedFolders?: boolean;
}

export interface HiveTable {
  readonly name: string;
  readonly database: string;
  readonly owner?: string;
  readonly storage?: StorageDescriptor;
  readonly partitionKeys?: readonly HiveColumn[];
  readonly parameters?: Properties;
  readonly viewText?: string;
  readonly expandedViewText?: string;
  readonly type: string;
}

export interface HivePartition {
  readonly values: readonly string[];
  readonly database: string;
  readonly table: string;
  readonly storage?: StorageDescriptor;
  readonly parameters?: Properties;
}

export const DATABASE: StructShape = { name: [1, 'string'], description: [2, 'string'], parameters: [4, 'map'] };

const COLUMN: StructShape = { name: [1, 'string'], type: [2, 'string'], comment: [3, 'string'] };

const STORAGE: StructShape = {
  columns: [1, [COLUMN]],
  location: [2, 'string'],
  inputFormat: [3, 'string'],
  outputFormat: [4, 'string'],
  bucketCount: [6, 'i32'],
  serde: [7, { className: [2, 'string'], parameters: [3, 'map'] }],
  hasSkewedFolders: [12, 'bool'],
};

export const TABLE: StructShape = {
  name: [1, 'string'],
  database: [2, 'string'],
  owner: [3, 'string'],
  storage: [7, STORAGE],
  partitionKeys: [8, [COLUMN]],
  parameters: [9, 'map'],
  viewText: [10, 'string'],
  expandedViewText: [11, 'string'],
  type: [12, 'string'],
};

export const PARTITION: StructShape = {
  values: [1, ['string']],
  database: [2, 'string'],
  table: [3, 'string'],
  storage: [6, STORAGE],
  parameters: [7, 'map'],
};

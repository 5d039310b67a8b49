// Between the objects of the DataStream API and rows.
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Sink } from '../../../actors/contracts/sink.js';
import type { SourceContext, SplitReader } from '../../../actors/contracts/source.js';
import { declaredFields } from '../../formats/declared-columns.js';
import { fromExternalConverter, toObjectConverter } from '../../sql/expressions/external.js';
import { notNull, RowKind, type Field, type Row } from '../../sql/types/index.js';
import { checkColumnTypes } from './bound-table.js';
import type { JdbcColumns } from './column-types.js';
import { rowSink, type HeldChanges, type SinkSettings } from './row-sink.js';
import { ScanReader, type ScanSettings } from './scan-reader.js';
import type { ScanSplit } from './scan-splits.js';
import type { Address } from './url.js';

function fieldsOf(columns: JdbcColumns, address: Address): Field[] {
  const fields = declaredFields(columns);
  checkColumnTypes(fields, address);
  return fields;
}

export function openObjectReader<T>(
  settings: Omit<ScanSettings, 'columns'>,
  declared: JdbcColumns,
  split: ScanSplit,
  context: SourceContext,
): Promise<SplitReader<T, ScanSplit>> {
  const columns = fieldsOf(declared, settings.address);
  return ScanReader.open({ ...settings, columns }, split, context, toObjectConverter(columns) as (row: Row) => T);
}

export function objectSink<T>(
  settings: Omit<SinkSettings, 'columns'>,
  declared: JdbcColumns,
  deletes: ((value: T) => boolean) | undefined,
): Sink<T, HeldChanges> {
  const columns = fieldsOf(declared, settings.address);
  const names = columns.map(({ name }) => name);
  const isKey = names.map((name) => settings.primaryKey.includes(name));
  const converters = columns.map(({ name, type }, index) =>
    fromExternalConverter(isKey[index] ? notNull(type) : type, `Column '${name}' of table '${settings.table}'`),
  );
  function rowOf(value: T): Row {
    if (typeof value !== 'object' || value === null) {
      throw new MillraceError(`jdbcSink takes objects with the fields ${names.join(', ')}, not ${String(value)}.`);
    }
    const isDeletion = deletes?.(value) ?? false;
    const row: Row = [isDeletion ? RowKind.DELETE : RowKind.INSERT];
    for (let index = 0; index < names.length; index++) {
      row.push(
        isDeletion && !isKey[index] ? null : converters[index]((value as Record<string, unknown>)[names[index]]),
      );
    }
    return row;
  }
  const sink = rowSink({ ...settings, columns });
  return {
    commit: (committables, context) => sink.commit!(committables, context),
    async createWriter(context) {
      const writer = await sink.createWriter(context);
      return {
        write: (value, timestamp) => writer.write(rowOf(value), timestamp),
        flush: () => writer.flush?.(),
        prepareCommit: (checkpoint) => writer.prepareCommit!(checkpoint),
        close: () => writer.close?.(),
      };
    },
  };
}

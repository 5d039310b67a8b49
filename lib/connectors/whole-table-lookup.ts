import type { DiscoveryContext, Source, SourceOutput } from '../../actors/contracts/source.js';
import type { SubtaskContext } from '../../actors/contracts/subtask-context.js';
import { encodeValue } from '../../actors/values/value-codec.js';
import type { Row, Value } from '../sql/types/index.js';
import type { LookupRequest, Projection, TableLookup } from './table-connector.js';

/** Looks keys up in a bounded table of inserts, which each subtask reads into memory when it starts. */
export function wholeTableLookup(request: LookupRequest, scan: (projection: Projection) => Source<Row>): TableLookup {
  const { columns, keyColumns, metadata } = request;
  const all = [...new Set([...columns, ...keyColumns])];
  const keyIndexes = keyColumns.map((name) => all.indexOf(name) + 1);
  const source = scan({ columns: all, metadata });
  return {
    async open(context) {
      const rowsByKey = new Map<Value, Row[]>();
      await readAll(source, context, (row) => {
        const key = mapKeyOf(keyIndexes.map((index) => row[index]));
        row.splice(columns.length + 1, all.length - columns.length);
        if (rowsByKey.get(key)?.push(row) === undefined) rowsByKey.set(key, [row]);
      });
      const find = (key: readonly Value[]): Row[] => rowsByKey.get(mapKeyOf(key)) ?? [];
      return { find, lookup: async (keys) => keys.map(find) };
    },
  };
}

function mapKeyOf(key: readonly Value[]): Value {
  if (key.length === 1 && (typeof key[0] !== 'object' || key[0] === null)) return key[0];
  return Buffer.from(encodeValue(key)).toString('latin1');
}

async function readAll(source: Source<Row>, context: SubtaskContext, collect: (row: Row) => void): Promise<void> {
  const discovery = Object.create(context, {
    parallelism: { value: 1 },
    isRediscovery: { value: false },
    isKnown: { value: () => false },
  }) as DiscoveryContext;
  const out: SourceOutput<Row> = { batchSize: 1024, collect, advanceWatermark() {} };
  for (const split of await source.discoverSplits(discovery)) {
    const reader = await source.openSplit(split, context);
    try {
      for (let result; !context.signal.aborted && (result = reader.poll(out)) !== 'end';) await result;
    } finally {
      await reader.close?.();
    }
  }
}

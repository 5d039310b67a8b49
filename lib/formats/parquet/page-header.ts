import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import type { Encoding, PageType } from 'hyparquet/src/types.js';
import { viewOf } from './encodings.js';

export interface PageHeader {
  readonly type: PageType;
  readonly headerBytes: number;
  readonly packedBytes: number;
  readonly unpackedBytes: number;
  readonly checksum: number | undefined;
  /** Of its entries, NULLs too. */
  readonly count: number;
  readonly encoding: Encoding;
  /** Version 1 only. */
  readonly levelEncodings: readonly [repetition: Encoding, definition: Encoding];
  /** Version 2 only, where the levels come first and are never packed. */
  readonly levelBytes: readonly [repetition: number, definition: number];
  readonly isPacked: boolean;
}

/** `undefined` when the bytes hold no whole header. The field numbers are those of parquet.thrift. */
export function parsePageHeader(bytes: Buffer): PageHeader | undefined {
  const reader = { view: viewOf(bytes), offset: 0 };
  let fields: ReturnType<typeof deserializeTCompactProtocol>;
  try {
    fields = deserializeTCompactProtocol(reader);
  } catch {
    return undefined;
  }
  const second = fields.field_8;
  const details = second ?? fields.field_5 ?? fields.field_7 ?? {};
  return {
    type: PageTypes[fields.field_1],
    headerBytes: reader.offset,
    unpackedBytes: fields.field_2,
    packedBytes: fields.field_3,
    checksum: fields.field_4,
    count: details.field_1 ?? 0,
    encoding: Encodings[second?.field_4 ?? details.field_2],
    levelEncodings: [Encodings[details.field_4], Encodings[details.field_3]],
    levelBytes: [second?.field_6 ?? 0, second?.field_5 ?? 0],
    isPacked: second?.field_7 !== false,
  };
}

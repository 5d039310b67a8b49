import { crc32 } from 'node:zlib';
import type { RowGroup, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import { messageOf } from '../../../actors/contracts/errors.js';
import type { RandomAccessFile } from '../bulk-format.js';
import { BadRecord } from '../format.js';
import { leafCountOf } from './shapes.js';

export const MAGIC = 'PAR1';
const ENCRYPTED_MAGIC = 'PARE';
/** The footer's length, and the magic. */
const TRAILER_BYTES = 8;
const USUAL_FOOTER_BYTES = 1 << 16;

export interface Footer {
  readonly columns: readonly SchemaTree[];
  /** Those that have rows. */
  readonly rowGroups: readonly RowGroup[];
  readonly checksum: number;
}

export async function readFooter(file: RandomAccessFile): Promise<Footer> {
  const { sizeBytes } = file;
  const tailOf = (length: number): Promise<Buffer> => file.readAt(sizeBytes - length, length);
  const tail = await tailOf(Math.min(sizeBytes, USUAL_FOOTER_BYTES));
  const ending = tail.subarray(-MAGIC.length).toString('latin1');
  if (ending === ENCRYPTED_MAGIC) throw new BadRecord('it is encrypted, which is not supported.');
  if (ending !== MAGIC || sizeBytes < MAGIC.length + TRAILER_BYTES) {
    const beginning = (await file.readAt(0, Math.min(sizeBytes, MAGIC.length))).toString('latin1');
    if (MAGIC.startsWith(beginning)) throw new BadRecord('it has no footer: it is cut short, or still being written.');
    throw new BadRecord(`it is not a Parquet file, which starts with '${MAGIC}'.`);
  }
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > sizeBytes - MAGIC.length) throw new BadRecord('its footer is damaged: it is longer than the file.');
  const bytes = length <= tail.length ? tail.subarray(-length) : await tailOf(length);
  try {
    const metadata = parquetMetadata(bytes, { geoparquet: false });
    const root = parquetSchema(metadata);
    const leafCount = leafCountOf(root);
    const rowGroups = metadata.row_groups.filter((group) => group.num_rows > 0);
    const isWhole = ({ columns }: RowGroup): boolean =>
      leafCount > 0 && columns.length === leafCount && columns.every((chunk) => chunk.meta_data && !chunk.file_path);
    if (!rowGroups.every(isWhole)) throw new Error('a row group lacks a column');
    const rowCount = rowGroups.reduce((count, group) => count + group.num_rows, 0n);
    // Some writers leave the file's own count at 0.
    if (metadata.num_rows && metadata.num_rows !== rowCount) throw new Error('its counts of rows do not add up');
    return { columns: root.children, rowGroups, checksum: crc32(bytes) };
  } catch (error) {
    throw new BadRecord(`its footer is damaged: ${messageOf(error)}.`);
  }
}

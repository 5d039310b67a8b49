import type { FileMetaData, RowGroup, SchemaElement } from 'hyparquet';
import { parquetSchema } from 'hyparquet/src/metadata.js';
import { ByteWriter as LibraryWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Row, Value } from '../../sql/types/index.js';
import { loadPacker, type Packer } from '../binary/codecs.js';
import type { BulkEncoder, BulkEncoderFactory } from '../bulk-format.js';
import { BadRecord } from '../format.js';
import { ChunkWriter, type ChunkSettings } from './chunk-writer.js';
import { MAGIC } from './footer.js';
import { PAGE_CODECS } from './page-codecs.js';
import { storingOf } from './plain-writers.js';
import { leavesOf, shapeOf, type Leaf, type Shape } from './shapes.js';

export interface WriteSettings extends ChunkSettings {
  readonly rowGroupBytes: number;
  readonly utcTimeZone: boolean | undefined;
}

/** Deals a value to its physical columns. `definition` is the level of what holds it. */
type Shredder = (value: Value, repetition: number, definition: number) => void;

/** `indexes` says where each column of the schema is in a row. */
export async function loadParquetEncoder(
  schema: SchemaElement[],
  indexes: readonly number[],
  settings: WriteSettings,
): Promise<BulkEncoderFactory<Row>> {
  const pack = await loadPacker(PAGE_CODECS[settings.codec]);
  const shapes = parquetSchema({ schema }).children.map((column) => shapeOf(column, true));
  const storings = new Map(shapes.flatMap(leavesOf).map((leaf) => [leaf, storingOf(leaf, settings.utcTimeZone)]));
  const layout = { schema, shapes, indexes, storings, settings, pack };
  return (write) => new ParquetEncoder(layout, write);
}

interface Layout {
  readonly schema: SchemaElement[];
  readonly shapes: readonly Shape[];
  readonly indexes: readonly number[];
  readonly storings: ReadonlyMap<Leaf, ((value: never) => Value) | undefined>;
  readonly settings: WriteSettings;
  readonly pack: Packer;
}

class ParquetEncoder implements BulkEncoder<Row> {
  private readonly tally = { bytes: 0 };
  private readonly rowGroups: RowGroup[] = [];
  private readonly chunks = new Map<Leaf, ChunkWriter>();
  private shredders: Shredder[] = [];
  private rowCount = 0;
  private offset = 0;

  constructor(
    private readonly layout: Layout,
    private readonly sink: (bytes: Uint8Array) => void,
  ) {
    this.write(Buffer.from(MAGIC));
  }

  get pendingBytes(): number {
    return this.tally.bytes;
  }

  add(row: Row): void {
    if (this.rowCount++ === 0) this.startGroup();
    const { shredders, layout } = this;
    try {
      for (let column = 0; column < shredders.length; column++) shredders[column](row[layout.indexes[column]], 0, 0);
    } catch (error) {
      throw error instanceof BadRecord ? new MillraceError(`Cannot write a row as Parquet: ${error.message}`) : error;
    }
    if (this.tally.bytes >= layout.settings.rowGroupBytes) this.flush();
  }

  flush(): void {
    if (this.rowCount === 0) return;
    const start = this.offset;
    const columns = Array.from(this.chunks.values(), (chunk) => ({
      file_offset: 0n,
      meta_data: chunk.finish(this.offset, (bytes) => this.write(bytes)),
    }));
    this.rowGroups.push({
      columns,
      num_rows: BigInt(this.rowCount),
      file_offset: BigInt(start),
      total_byte_size: columns.reduce((sum, chunk) => sum + chunk.meta_data.total_uncompressed_size, 0n),
      total_compressed_size: BigInt(this.offset - start),
    });
    this.chunks.clear();
    this.shredders = [];
    this.rowCount = this.tally.bytes = 0;
  }

  finish(): void {
    this.flush();
    const footer = new LibraryWriter();
    const metadata: FileMetaData = {
      version: 1,
      created_by: 'millrace',
      schema: this.layout.schema,
      num_rows: this.rowGroups.reduce((sum, group) => sum + group.num_rows, 0n),
      row_groups: this.rowGroups,
      metadata_length: 0,
    };
    // The writing library has types of its own, from an earlier release of the reading one.
    writeMetadata(footer, metadata as Parameters<typeof writeMetadata>[1]);
    this.write(footer.getBytes());
    this.write(Buffer.from(MAGIC));
  }

  private write(bytes: Uint8Array): void {
    this.offset += bytes.length;
    this.sink(bytes);
  }

  private startGroup(): void {
    const { shapes, settings, pack } = this.layout;
    for (const leaf of shapes.flatMap(leavesOf))
      this.chunks.set(leaf, new ChunkWriter(leaf, settings, pack, this.tally));
    this.shredders = shapes.map((shape) => this.shredderOf(shape));
  }

  private shredderOf(shape: Shape): Shredder {
    const { definition } = shape;
    const leaves = leavesOf(shape);
    const chunks = leaves.map((leaf) => this.chunks.get(leaf)!);
    const addNone = (repetition: number, level: number): void => {
      for (const chunk of chunks) chunk.add(null, repetition, level);
    };
    const addNull = (repetition: number, level: number): void => {
      if (shape.type.nullable) return addNone(repetition, level);
      throw new BadRecord(`'${leaves[0].path.join('.')}' is NULL, which a map's key or a NOT NULL field cannot be.`);
    };
    if (shape.kind === 'leaf') {
      const [chunk, store] = [chunks[0], this.layout.storings.get(shape)];
      return (value, repetition, level) => {
        if (value === null) addNull(repetition, level);
        else chunk.add(store === undefined ? value : store(value as never), repetition, definition);
      };
    }
    if (shape.kind === 'row') {
      const fields = shape.fields.map((field) => this.shredderOf(field));
      return (value, repetition, level) => {
        if (value === null) addNull(repetition, level);
        else fields.forEach((shred, index) => shred((value as Value[])[index], repetition, definition));
      };
    }
    const [shredItem, step] = [this.shredderOf(shape.item), shape.kind === 'map' ? 2 : 1];
    return (value, repetition, level) => {
      const items = value as Value[] | null;
      if (items === null) return addNull(repetition, level);
      if (items.length === 0) return addNone(repetition, definition);
      for (let at = 0; at < items.length; at += step) {
        shredItem(
          step === 1 ? items[at] : items.slice(at, at + 2),
          at === 0 ? repetition : shape.repetition,
          definition + 1,
        );
      }
    };
  }
}

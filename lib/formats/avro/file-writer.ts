import { randomBytes } from 'node:crypto';
import type { BulkEncoderFactory } from '../bulk-format.js';
import { ByteWriter } from '../byte-writer.js';
import type { AvroCodec } from './avro.js';
import { loadBlockPacker, MAGIC, SYNC_BYTES } from './container.js';
import { writeLong, writeString } from './cursor.js';
import type { RecordWriting } from './rows.js';

const BLOCK_BYTES = 1 << 16;

export async function loadAvroEncoder<T>(writing: RecordWriting<T>, codec: AvroCodec): Promise<BulkEncoderFactory<T>> {
  const pack = await loadBlockPacker(codec);
  return (write) => {
    const sync = randomBytes(SYNC_BYTES);
    const [framing, block] = [new ByteWriter(), new ByteWriter()];
    let count = 0;

    framing.append(MAGIC);
    writeLong(2, framing);
    for (const text of ['avro.schema', writing.schemaText, 'avro.codec', codec]) writeString(text, framing);
    framing.byte(0);
    framing.append(sync);
    write(framing.bytes.subarray(0, framing.length));

    function flush(): void {
      if (count === 0) return;
      const packed = pack(block.bytes.subarray(0, block.length));
      framing.length = 0;
      writeLong(count, framing);
      writeLong(packed.length, framing);
      for (const bytes of [framing.bytes.subarray(0, framing.length), packed, sync]) write(bytes);
      count = block.length = 0;
    }

    return {
      get pendingBytes() {
        return block.length;
      },
      add(value) {
        writing.write(value, block);
        count++;
        if (block.length >= BLOCK_BYTES) flush();
      },
      flush,
      finish: flush,
    };
  };
}

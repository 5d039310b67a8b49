import { crc32 } from 'node:zlib';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { SourceContext, SplitReader } from '../../../actors/contracts/source.js';
import type { Decoder } from '../../formats/format.js';
import { BYTE_ORDER_MARK, LineBuffer } from '../input/line-buffer.js';
import { RecordReader, type InputPlace } from '../input/record-reader.js';
import { countLineFeeds, type TextOptions } from '../input/text-chunks.js';
import type { FileSplit } from './file-splits.js';
import { InputFile } from './input-file.js';

export async function openFileSplit<T>(
  split: FileSplit,
  decoder: Decoder<T>,
  options: TextOptions,
  context: SourceContext,
): Promise<SplitReader<T, FileSplit>> {
  const file = await InputFile.open(split.path, options, context.config);
  const place: InputPlace = { name: split.path, lineOf: ({ offset }) => lineAt(file, offset) };
  const readerAt = (offset: number): RecordReader<T> => {
    const buffer = new LineBuffer(file.chunks(offset), offset, options.binary ?? false);
    return new RecordReader(buffer, decoder, place, context, split.end);
  };
  try {
    await checkUnchanged(file, split);
    return trackedReader(await seek(split, decoder, readerAt), file, split);
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** A reader at the split's next record, whose decoder has seen the header. */
async function seek<T>(
  { start, read }: FileSplit,
  decoder: Decoder<T>,
  readerAt: (offset: number) => RecordReader<T>,
): Promise<RecordReader<T>> {
  if ((read?.to ?? start) === 0) return readerAt(0);
  let afterHeader = 0;
  if (decoder.expectsHeader) {
    const first = readerAt(0);
    await first.readHeader().finally(() => first.buffer.close());
    afterHeader = first.buffer.offset;
  }
  if (read !== undefined) return readerAt(Math.max(read.to, afterHeader));
  // Whether a line feed is within quotes can be told only by scanning from the start.
  const canJump = decoder.skip === undefined && start > Math.max(afterHeader, BYTE_ORDER_MARK.length);
  const reader = readerAt(canJump ? start - 1 : afterHeader);
  await reader.skipTo(start);
  return reader;
}

/** Keeps a checksum of what has been read, by which a restore tells whether the file is still the same. */
function trackedReader<T>(reader: RecordReader<T>, file: InputFile, split: FileSplit): SplitReader<T, FileSplit> {
  const { buffer } = reader;
  const { sizeBytes, modifiedMs } = file.stored;
  const isResumed = split.read?.to === buffer.offset;
  const from = isResumed ? split.read.from : buffer.offset;
  let checksum = isResumed ? split.read.checksum : 0;
  let to = buffer.offset;
  const catchUp = (): void => {
    if (buffer.offset > to) checksum = crc32(buffer.bytes.subarray(to - buffer.base, buffer.position), checksum);
    to = buffer.offset;
  };
  buffer.onDrop = catchUp;
  return {
    poll: (out) => reader.poll(out),
    position() {
      catchUp();
      return { ...split, sizeBytes, modifiedMs, read: { from, to, checksum } };
    },
    close: () => buffer.close().finally(() => file.close()),
  };
}

/** A file may have been copied or appended to. A whole file of which nothing was read is taken as it is now. */
async function checkUnchanged(file: InputFile, { sizeBytes, modifiedMs, start, end, read }: FileSplit): Promise<void> {
  const { stored } = file;
  if (stored.sizeBytes === sizeBytes && stored.modifiedMs === modifiedMs) return;
  if (start === 0 && end === Infinity && !read?.to) return;
  const refuse = (change: string): never => {
    throw new MillraceError(
      `Cannot go on reading ${stored.path}: it has ${change} since the job began to read it. ` +
        'Put it back as it was, or start the job afresh.',
    );
  };
  if (stored.sizeBytes < sizeBytes) refuse(`shrunk from ${sizeBytes} to ${stored.sizeBytes} bytes`);
  if (read === undefined) return;
  let checksum = 0;
  for await (const chunk of file.chunks(read.from, read.to)) checksum = crc32(chunk, checksum);
  if (checksum !== read.checksum) refuse('changed');
}

async function lineAt(file: InputFile, offset: number): Promise<number> {
  let line = 1;
  try {
    for await (const chunk of file.chunks(0, offset)) line += countLineFeeds(chunk);
  } catch {
    // Damage to a packed file can stop this reading sooner than the first, and is what is being reported.
  }
  return line;
}

import { isUtf8 } from 'node:buffer';
import type { SourceContext, SourceOutput } from '../../../../actors/contracts/source.js';
import { BadRecord, INCOMPLETE, LINE_FEED, type Collector, type Decoder } from '../../../formats/format.js';
import type { MessageCursor } from '../records/message-cursor.js';

/** Turns the messages of one partition into records. */
export interface MessageDecoder<T> {
  /** A bad message is a `BadRecord`, thrown before anything is emitted. */
  decode(message: MessageCursor, out: SourceOutput<T>): void;
  readonly skipsBadRecords?: boolean;
}

export function warnerOf(topic: string, { client }: SourceContext): (problem: string) => void {
  return (problem) => client.log('warn', `In the topic '${topic}': ${problem}`);
}

/** Decodes keys or values where they lie in their batch. */
export class PartDecoder<T> implements Collector<T> {
  /** What the last part held, up to the count that `read` returned. */
  readonly values: T[] = [];
  private count = 0;

  constructor(
    private readonly decoder: Decoder<T>,
    private readonly isBinary: boolean | undefined,
    private readonly part: 'key' | 'value',
  ) {}

  get skipsBadRecords(): boolean | undefined {
    return this.decoder.skipsBadRecords;
  }

  collect(value: T): void {
    this.values[this.count++] = value;
  }

  read({ bytes, view }: MessageCursor, start: number, length: number): number {
    const end = start + length;
    // A length always follows, whose place the line feed that decoders need can take for the moment.
    const following = bytes[end];
    this.count = 0;
    try {
      if (!this.isBinary && !isAscii(view, start, end) && !isUtf8(bytes.subarray(start, end))) {
        throw new BadRecord('it is not valid UTF-8.');
      }
      bytes[end] = LINE_FEED;
      const next = this.decoder.decode(bytes, start, end + 1, this);
      if (next === INCOMPLETE) throw new BadRecord('a quote opens here and is never closed.');
      if (next < end) throw new BadRecord('it holds more than one record.');
    } catch (error) {
      throw error instanceof BadRecord && this.part === 'key' ? new BadRecord(`in its key, ${error.message}`) : error;
    } finally {
      bytes[end] = following;
    }
    return this.count;
  }
}

function isAscii(view: DataView, start: number, end: number): boolean {
  let bits = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) bits |= view.getInt32(at, true);
  for (; at < end; at++) bits |= view.getUint8(at);
  return (bits & 0x80808080) === 0;
}

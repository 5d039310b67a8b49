import { rawText } from '../../../../actors/values/bytes.js';
import { ValueReader, ValueWriter } from '../../../../actors/values/value-codec.js';
import type { Value } from '../../types/value.js';

/**
 * Turns cells into a string of their encoded bytes, and back. However many cells it holds, the collector sees one object
 * with nothing in it to trace, and storing it is one copy.
 */
export class RowText {
  private readonly writer = new ValueWriter();
  private readonly reader = new ValueReader(this.writer.buffer);

  get sizeBytes(): number {
    return this.writer.length;
  }

  /** Starts with the cells of `text`. */
  begin(text = ''): void {
    const { writer } = this;
    writer.length = 0;
    writer.reserve(text.length);
    if (text !== '') writer.length = rawText(writer.buffer).latin1Write(text, 0, text.length);
  }

  add(cell: Value): void {
    this.writer.value(cell);
  }

  end(): string {
    return rawText(this.writer.buffer).latin1Slice(0, this.writer.length);
  }

  /** Of the text that is being made. */
  firstCell(): Value {
    return this.rewound().value() as Value;
  }

  cellsOf(text: string): Value[] {
    this.begin(text);
    const cells: Value[] = [];
    for (const reader = this.rewound(); reader.position < text.length;) cells.push(reader.value() as Value);
    return cells;
  }

  private rewound(): ValueReader {
    this.reader.buffer = this.writer.buffer;
    this.reader.position = 0;
    return this.reader;
  }
}

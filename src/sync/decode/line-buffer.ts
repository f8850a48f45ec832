const chunkBytes = 1 << 20;
const TAB = 0x09;
const NEWLINE = 0x0a;
const escapes: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** Builds lines cell by cell. A finished line is never moved, and it keeps its whole chunk in memory. */
export class LineBuffer {
  bytes = Buffer.allocUnsafe(chunkBytes);
  /** Where the line in progress starts and ends. */
  start = 0;
  end = 0;

  /** Makes room for a cell of `size` bytes and its tab. */
  reserve(size: number): void {
    if (this.end + size < this.bytes.length) return;
    const bytes = Buffer.allocUnsafe(Math.max(chunkBytes, 2 * (this.end - this.start) + size + 1));
    this.end = this.bytes.copy(bytes, 0, this.start, this.end);
    this.start = 0;
    this.bytes = bytes;
  }

  /** Closes a cell that was written into `bytes` up to `end`. */
  endCell(end: number): true {
    this.bytes[end] = TAB;
    this.end = end + 1;
    return true;
  }

  writeNull(): void {
    this.reserve(2);
    this.bytes[this.end] = 0x5c;
    this.bytes[this.end + 1] = 0x4e;
    this.endCell(this.end + 2);
  }

  write(text: string): void {
    this.reserve(text.length * 3);
    const { bytes } = this;
    let at = this.end;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === 0x5c || index > 64) {
        const rest = text.slice(index).replace(/[\\\t\n\r]/g, (character) => escapes[character]);
        at += bytes.write(rest, at);
        break;
      }
      bytes[at++] = code;
    }
    this.endCell(at);
  }

  /** Ends the current line, which must have at least one cell, and starts the next. */
  endLine(): void {
    this.bytes[this.end - 1] = NEWLINE;
    this.start = this.end;
  }

  discardLine(): void {
    this.end = this.start;
  }
}

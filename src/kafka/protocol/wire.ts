/** Reads a signed 64-bit number. Offsets, timestamps and producer ids stay far below 2^53. */
export function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

/** Writes the body of a request. `flexible` versions have varint lengths and tagged fields. */
export class WireWriter {
  private readonly parts: Buffer[] = [];

  constructor(private readonly flexible: boolean) {
    // kafkajs writes the older request header, which lacks only its tagged fields.
    this.tags();
  }

  int8(value: number): this {
    return this.int(value, 1);
  }

  int16(value: number): this {
    return this.int(value, 2);
  }

  int32(value: number): this {
    return this.int(value, 4);
  }

  int64(value: number): this {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigInt64BE(BigInt(value));
    return this.raw(bytes);
  }

  /** A missing id is written as zeros. */
  uuid(id: string | undefined): this {
    return this.raw(id === undefined ? Buffer.alloc(16) : Buffer.from(id, 'base64url'));
  }

  string(text: string | null): this {
    if (text === null) return this.length(-1, 2);
    const bytes = Buffer.from(text);
    return this.length(bytes.length, 2).raw(bytes);
  }

  bytes(bytes: Buffer): this {
    return this.length(bytes.length, 4).raw(bytes);
  }

  structs<T>(items: readonly T[] | null, write: (item: T) => void): this {
    this.length(items?.length ?? -1, 4);
    for (const item of items ?? []) {
      write(item);
      this.tags();
    }
    return this;
  }

  finish(): Buffer {
    this.tags();
    return Buffer.concat(this.parts);
  }

  private tags(): void {
    if (this.flexible) this.int8(0);
  }

  private length(length: number, size: number): this {
    if (!this.flexible) return this.int(length, size);
    const bytes = [];
    let rest = length + 1;
    for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
    return this.raw(Buffer.from([...bytes, rest]));
  }

  private int(value: number, size: number): this {
    const bytes = Buffer.allocUnsafe(size);
    bytes.writeIntBE(value, 0, size);
    return this.raw(bytes);
  }

  private raw(bytes: Buffer): this {
    this.parts.push(bytes);
    return this;
  }
}

/** Reads the body of a response. */
export class WireReader {
  private at = 0;

  constructor(
    private readonly source: Buffer,
    private readonly flexible: boolean,
  ) {
    this.tags();
  }

  int8(): number {
    return this.source.readInt8(this.advance(1));
  }

  int16(): number {
    return this.source.readInt16BE(this.advance(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.advance(4));
  }

  int64(): number {
    return int64At(this.source, this.advance(8));
  }

  /** In base64url, as Kafka's tools print it. All zeros means that there is no id. */
  uuid(): string | undefined {
    const bytes = this.take(16);
    return bytes.some((byte) => byte !== 0) ? bytes.toString('base64url') : undefined;
  }

  /** `string`, `bytes` and `structs` read a null as empty. */
  string(): string {
    return this.take(this.length(2)).toString();
  }

  bytes(): Buffer {
    return this.take(this.length(4));
  }

  structs<T>(read: () => T): T[] {
    const items = [];
    for (let left = this.length(4); left > 0; left--) {
      items.push(read());
      this.tags();
    }
    return items;
  }

  skipInt32s(): void {
    this.advance(this.length(4) * 4);
  }

  private tags(): void {
    if (!this.flexible) return;
    for (let left = this.varint(); left > 0; left--) {
      this.varint();
      this.advance(this.varint());
    }
  }

  private length(size: number): number {
    return Math.max(0, this.flexible ? this.varint() - 1 : this.source.readIntBE(this.advance(size), size));
  }

  private varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.source.readUInt8(this.advance(1));
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  private take(length: number): Buffer {
    return this.source.subarray(this.advance(length), this.at);
  }

  private advance(length: number): number {
    const start = this.at;
    this.at += length;
    if (this.at > this.source.length) throw new Error("the broker's response ends too early");
    return start;
  }
}

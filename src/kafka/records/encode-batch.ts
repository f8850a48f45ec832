import { crc32c } from '@node-rs/crc32';
import { batchField, batchPrefix } from './batch-layout.js';

type Bytes = string | Buffer | null;

export interface OutgoingMessage {
  readonly key?: Bytes;
  /** Null for a tombstone. */
  readonly value: Bytes;
  /** By default a hash of the key, or the first partition without one. */
  readonly partition?: number;
  /** Epoch milliseconds; by default, now. */
  readonly timestamp?: number;
  readonly headers?: Readonly<Record<string, Bytes>>;
}

/** An uncompressed record batch from a producer without an id. */
export function encodeBatch(messages: readonly OutgoingMessage[]): Buffer {
  const now = Date.now();
  const timestamps = messages.map(({ timestamp = now }) => timestamp);
  const records = messages.map(({ key = null, value, headers = {} }, index) => {
    const entries = Object.entries(headers);
    const fields = [0, timestamps[index] - timestamps[0], index, key, value, entries.length, ...entries.flat()];
    return { fields, size: fields.reduce((sum: number, field) => sum + sizeOf(field), 0) };
  });
  const recordBytes = records.reduce((sum, { size }) => sum + sizeOf(size) + size, 0);
  const batch = Buffer.allocUnsafe(batchField.records + recordBytes);
  let at: number = batchField.records;
  for (const { fields, size } of records) {
    at = write(batch, at, size);
    for (const field of fields) at = write(batch, at, field);
  }
  batch.fill(0, 0, batchField.producerId).fill(0xff, batchField.producerId, batchField.count);
  batch.writeInt32BE(batch.length - batchPrefix, batchField.length);
  batch.writeInt32BE(-1, batchField.leaderEpoch);
  batch[batchField.magic] = 2;
  batch.writeInt32BE(messages.length - 1, batchField.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(timestamps[0]), batchField.baseTimestamp);
  batch.writeBigInt64BE(BigInt(timestamps.reduce((a, b) => Math.max(a, b))), batchField.maxTimestamp);
  batch.writeInt32BE(messages.length, batchField.count);
  batch.writeUInt32BE(crc32c(batch.subarray(batchField.attributes)), batchField.crc);
  return batch;
}

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function sizeOf(field: number | Bytes): number {
  if (field === null) return 1;
  if (typeof field !== 'number') {
    const length = Buffer.byteLength(field);
    return sizeOf(length) + length;
  }
  let size = 1;
  for (let rest = zigzag(field); rest > 0x7f; rest = Math.floor(rest / 128)) size++;
  return size;
}

/** A number is written as a varint, and bytes after their length. */
function write(batch: Buffer, start: number, field: number | Bytes): number {
  if (field !== null && typeof field !== 'number') {
    const at = write(batch, start, Buffer.byteLength(field));
    return at + (typeof field === 'string' ? batch.write(field, at) : field.copy(batch, at));
  }
  let at = start;
  let rest = zigzag(field ?? -1);
  for (; rest > 0x7f; rest = Math.floor(rest / 128)) batch[at++] = (rest % 128) | 0x80;
  batch[at] = rest;
  return at + 1;
}

import { encodingTable } from './encoding.js';

const placeholders = encodingTable.unavailable.map((json) => Buffer.from(json));
const shortest = Math.min(...placeholders.map(({ length }) => length));

/** Whether a value is what Debezium sends in place of a large one that an update left unchanged. */
export function isUnavailable(bytes: Buffer, start: number, end: number): boolean {
  if (end - start < shortest) return false;
  return placeholders.some(
    (placeholder) => placeholder.length === end - start && placeholder.compare(bytes, start, end) === 0,
  );
}

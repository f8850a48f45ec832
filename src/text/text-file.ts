import { closeSync, openSync, readSync } from 'node:fs';
import { InputError, type Position, messageOf } from '../diagnostics/errors.js';
import { formatMebibytes, limits } from '../diagnostics/limits.js';

const chunk = Buffer.allocUnsafe(2 ** 16);

const readProblems: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Reads up to `size` bytes. It does not ask for the file's length, because a pipe or a device has none. */
export function readFileStart(file: string, size: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    const parts: Buffer[] = [];
    for (let left = size, read = 1; left > 0 && read > 0; left -= read) {
      read = readSync(descriptor, chunk, 0, Math.min(left, chunk.length), null);
      parts.push(Buffer.from(chunk.subarray(0, read)));
    }
    return Buffer.concat(parts);
  } catch (error) {
    const problem = readProblems[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new InputError(`Cannot read ${file}: ${problem}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Reads a file that the user named, and refuses one of more than `limit` bytes. */
export function readUserFile(file: string, limit: number = limits.fileBytes): Buffer {
  const bytes = readFileStart(file, limit + 1);
  if (bytes.length <= limit) return bytes;
  throw new InputError(`Cannot read ${file}: it is larger than the limit of ${formatMebibytes(limit)}.`);
}

/** The encoding that the first bytes prove: by a byte order mark, or by the zero byte of an ASCII character. */
export function evidentEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return undefined;
}

/** The text without its byte order mark, or undefined if the bytes are not valid in that encoding. */
export function decodeStrictly(bytes: Uint8Array, encoding: string): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

export function withUnixLineEnds(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** Gives the position of any offset in the text of a file, whose lines end in `\n`. */
export function locator(file: string, text: string): (offset: number) => Position {
  const lineStarts = [0];
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lineStarts.push(at + 1);
  return (offset) => {
    let [low, high] = [0, lineStarts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (lineStarts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { file, line: low + 1, column: offset - lineStarts[low] + 1 };
  };
}

import { createHash } from 'node:crypto';

/** The start of a text's SHA-256, in hexadecimal. Stored names are made of it, so it must never change. */
export function digest(text: string | Buffer, length = 16): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

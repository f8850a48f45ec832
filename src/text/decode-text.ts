import { type Diagnostic, InputError, warningAt } from '../diagnostics/errors.js';
import { decodeStrictly, evidentEncoding, locator, readUserFile, withUnixLineEnds } from './text-file.js';

/** The text of a user's file, whatever it was saved as. Its lines end in `\n`. */
export interface FileText {
  readonly file: string;
  readonly text: string;
  readonly warnings: readonly Diagnostic[];
}

/**
 * Decodes bytes that are clearly Chinese in GBK. Accented Latin letters are often valid GBK too, but they give rare
 * characters or isolated common ones. Real Chinese has runs of common characters, which GB 2312 puts first.
 */
export function decodeAsGbk(bytes: Buffer): string | undefined {
  const raw = bytes.toString('latin1');
  const kinds = (raw.match(/[\x81-\xfe][^]|(?<=[\x80-\xff])[^\x80-\xff]/g) ?? [])
    .map((pair) => (pair.length === 1 ? ' ' : /^[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]/.test(pair) ? 'c' : 'r'))
    .join('');
  const count = (kind: string): number => kinds.split(kind).length - 1;
  return kinds.includes('cc') && count('c') >= count('r') ? decodeStrictly(bytes, 'gb18030') : undefined;
}

function decodeAs(bytes: Buffer, encoding: string, file: string): string | undefined {
  // To TextDecoder, as to a browser, this name means Windows-1252.
  if (/^(iso[-_]?8859[-_]1|latin-?1)$/i.test(encoding)) return bytes.toString('latin1');
  try {
    return decodeStrictly(bytes, encoding);
  } catch {
    throw new InputError(`Unknown encoding "${encoding}". Save the file as UTF-8.`, { file, line: 1, column: 1 });
  }
}

function invalidEncoding(bytes: Buffer, encoding: string, file: string): InputError {
  const damaged = withUnixLineEnds(new TextDecoder(encoding).decode(bytes));
  const advice = /^\s*</.test(damaged) ? ', or name its encoding: <?xml version="1.0" encoding="GBK"?>' : '.';
  return new InputError(
    `This is not valid ${encoding.toUpperCase()}. It may be GBK or another Windows encoding. Save the file as UTF-8${advice}`,
    locator(file, damaged)(Math.max(damaged.indexOf('\ufffd'), 0)),
  );
}

/** Reads UTF-8, UTF-16, the encoding that the file has `declared`, or GBK. */
export function decodeText(bytes: Buffer, file: string, declared?: string): FileText {
  function withWarning(written: string, message: string): FileText {
    const text = withUnixLineEnds(written);
    return { file, text, warnings: [warningAt(message, locator(file, text)(text.search(/[^\0-\x7f]|$/)))] };
  }

  const evident = evidentEncoding(bytes);
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
  const other = evident || /^(utf-?(8|16)|unicode)/i.test(declared ?? '') ? undefined : declared;
  const encoding = evident ?? other ?? 'utf-8';
  const text = decodeAs(bytes, encoding, file);
  const asUtf8 = other && decodeStrictly(bytes, 'utf-8');
  if (asUtf8 && /[^\0-\x7f]/.test(asUtf8)) {
    const warning =
      text === undefined
        ? `This file declares ${other} but is UTF-8, and was read as that. Correct its declaration.`
        : `This file was read as ${other}, as it declares, but it looks like UTF-8. Check its declaration.`;
    return withWarning(text ?? asUtf8, warning);
  }
  if (text !== undefined) return { file, text: withUnixLineEnds(text), warnings: [] };
  const chinese = evident || other ? undefined : decodeAsGbk(bytes);
  if (chinese === undefined) throw invalidEncoding(bytes, encoding, file);
  return withWarning(chinese, 'This file is not UTF-8, and was read as GBK. Save it as UTF-8.');
}

/** Reads a text file that declares no encoding, such as a SQL script. */
export function readTextFile(file: string): FileText {
  return decodeText(readUserFile(file), file);
}

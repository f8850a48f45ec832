import { type Diagnostic, errorAt, InputError, type Position, warningAt } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { decodeAsGbk } from '../text/decode-text.js';
import { decodeStrictly, evidentEncoding, locator, readUserFile, withUnixLineEnds } from '../text/text-file.js';
import { rawValueWarning, trimRawValue } from './raw-value.js';

export interface Property {
  readonly key: string;
  readonly value: string;
  /** Where its key starts, if it comes from a file. */
  readonly position?: Position;
}

export interface PropertiesFile {
  readonly properties: readonly Property[];
  readonly warnings: readonly Diagnostic[];
}

// Also skips the no-break and full-width spaces of pasted text, and the BOM inside concatenated files.
const gap = /(?:\s+|\\\n|[#!][^\n]*)*/y;
const keyPattern = /(?:\\\n[ \t\f]*|\\[^]?|[^\\=:\s]+)*/y;
const separator = /(?:[^\S\n]+|\\\n)*[=:]?(?:[ \t\f]+|\\\n)*/y;
const valuePattern = /(?:[^\\\n]+|\\[^]?)*/y;
const escapes: Readonly<Record<string, string>> = { t: '\t', n: '\n', f: '\f', r: '\r' };

/** Reads text as `java.util.Properties` does, in the order written. */
export function parseProperties(source: string, file: string): PropertiesFile {
  const text = withUnixLineEnds(source);
  const locate = locator(file, text);
  const properties: Property[] = [];
  const errors: Diagnostic[] = [];
  const warnings: Diagnostic[] = [];
  let at = 0;

  function take(pattern: RegExp): string {
    pattern.lastIndex = at;
    const taken = pattern.exec(text)?.[0] ?? '';
    at += taken.length;
    return taken;
  }

  function unescape(raw: string, position: Position): string {
    const joined = raw.replace(/\\(?:\n[ \t\f]*|$|([^]))/g, (escape, kept?: string) => (kept ? escape : ''));
    return joined.replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, escape: string) => {
      if (escape.length > 1) return String.fromCharCode(parseInt(escape.slice(1), 16));
      if (escape === 'u') {
        errors.push(errorAt('Expected four hexadecimal digits after \\u. Write a backslash itself as \\\\.', position));
      }
      return escapes[escape] ?? escape;
    });
  }

  for (take(gap); at < text.length; take(gap)) {
    const position = locate(at);
    const key = unescape(take(keyPattern), position);
    take(separator);
    const raw = trimRawValue(key, take(valuePattern));
    const value = unescape(raw, position);
    // After a full-width "=", the value would become part of the key. It may be a secret, so the property is dropped.
    const [, before, sign] = /^([\w.-]+)([＝：])/.exec(key) ?? [];
    const warning = sign
      ? `${before} is not set, since the "${sign}" after it is full-width. Write "=".`
      : rawValueWarning(key, raw, () => text.includes(`\${${key}`));
    if (warning) warnings.push(warningAt(warning, position));
    if (!sign) properties.push({ key, value, position });
  }
  if (errors.length > 0) throw new InputError(errors);
  return { properties, warnings };
}

/** Reads UTF-8, UTF-16 or GBK, and anything else as ISO-8859-1, as Java's resource bundles do. */
export function readProperties(file: string): PropertiesFile {
  const bytes = readUserFile(file, limits.propertiesBytes);
  const encoding = evidentEncoding(bytes);
  const text = decodeStrictly(bytes, encoding ?? 'utf-8');
  if (text !== undefined) return parseProperties(text, file);
  if (encoding) throw new InputError(`${file} starts as ${encoding.toUpperCase()} but is not. Save it as UTF-8.`);

  const chinese = decodeAsGbk(bytes);
  const guessed = chinese ?? bytes.toString('latin1');
  const { properties, warnings } = parseProperties(guessed, file);
  const [guess, other] = chinese ? ['GBK', ''] : ['ISO-8859-1', ', as it is for GBK'];
  // What is written as a \u escape, or in a comment, does not depend on the guess.
  const certain = new Set(
    parseProperties(guessed.replace(/[^\0-\x7f]/g, '?'), file).properties.map(({ key, value }) => key + value),
  );
  const guesses = properties
    .filter(({ key, value }) => !certain.has(key + value))
    .map(({ key, position }) => {
      const message = `This file is not UTF-8, so ${key} was read as ${guess}. If that is wrong${other}, save it as UTF-8.`;
      return warningAt(message, position);
    });
  return { properties, warnings: [...warnings, ...guesses] };
}

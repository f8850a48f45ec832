import type { Encoding } from '../values/encoding.js';
import type { DeclaredEncodings, FormatField } from './format.js';

/** Orders a schema's encodings by field. Names match as a row's do: exactly, else in any letter case. */
export function declaredByName(
  fields: readonly FormatField[],
  encodings: ReadonlyMap<string, Encoding | undefined>,
): DeclaredEncodings {
  const loose = new Map([...encodings].map(([name, encoding]) => [name.toLowerCase(), encoding]));
  return fields.map(({ name }) => (encodings.has(name) ? encodings.get(name) : loose.get(name.toLowerCase())));
}

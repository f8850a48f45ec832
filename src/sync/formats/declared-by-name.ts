import type { Encoding } from '../values/encoding.js';
import type { DeclaredEncodings, FormatField } from './format.js';

/** Lists a schema's encodings in the order of `fields`. An exact name wins over one in another letter case. */
export function declaredByName(
  fields: readonly FormatField[],
  encodings: ReadonlyMap<string, Encoding | undefined>,
): DeclaredEncodings {
  const loose = new Map([...encodings].map(([name, encoding]) => [name.toLowerCase(), encoding]));
  return fields.map(({ name }) => (encodings.has(name) ? encodings.get(name) : loose.get(name.toLowerCase())));
}

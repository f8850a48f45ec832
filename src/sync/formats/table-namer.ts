import type { KeyAndValue } from './format.js';
import { type ChosenFormat, formats, tryRead } from './formats.js';

/**
 * Gives the table that a message's events are for, whatever `table.include` says. Undefined for a message that is bad,
 * has no event, or is for a database that is left out.
 */
export function tableNamer({ format, formatOptions }: ChosenFormat): (message: KeyAndValue) => string | undefined {
  const reader = formats[format].reader([], { ...formatOptions, 'table.include': '' });
  const read = reader.metadata['source.table'] ?? reader.metadata.table;
  let name: string | undefined;
  const take = (): void => void (name = read?.()?.text);
  const visitor = { insert: take, update: take, delete: take, truncate: take };
  return (message) => {
    name = undefined;
    return tryRead(reader, message, visitor) ? name : undefined;
  };
}

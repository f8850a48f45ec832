import type { KeyAndValue } from './format.js';
import { type ChosenFormat, messageReader, tryRead } from './formats.js';

/**
 * The function returns the table that a message's events are for, and ignores `table.include`. It returns undefined for
 * a message that is bad, has no event, or is for an excluded database.
 */
export function tableNamer({ format, formatOptions }: ChosenFormat): (message: KeyAndValue) => string | undefined {
  const reader = messageReader({ format, formatOptions: { ...formatOptions, 'table.include': '' } }, []);
  const read = reader.metadata['source.table'] ?? reader.metadata.table;
  let name: string | undefined;
  const take = (): void => void (name = read?.()?.text);
  const visitor = { insert: take, update: take, delete: take, truncate: take };
  return (message) => {
    name = undefined;
    return tryRead(reader, message, visitor) ? name : undefined;
  };
}

import { type DecodedFormat, formats, isBadMessage } from './formats.js';

/**
 * Gives the table that a message's events are for, whatever `table.include` says. Undefined for a message that is bad,
 * has no event, or is for a database that is left out.
 */
export function tableNamer(
  format: DecodedFormat,
  options: Readonly<Record<string, string>>,
): (message: Buffer | null) => string | undefined {
  const reader = formats[format].reader([], { ...options, 'table.include': '' });
  const read = reader.metadata['source.table'] ?? reader.metadata.table;
  let name: string | undefined;
  const take = (): void => void (name = read?.()?.text);
  const visitor = { insert: take, update: take, delete: take, truncate: take };
  return (message) => {
    name = undefined;
    try {
      if (message) reader.read(message, visitor);
      return name;
    } catch (error) {
      if (isBadMessage(error)) return undefined;
      throw error;
    }
  };
}

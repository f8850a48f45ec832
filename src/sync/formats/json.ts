import { ObjectReader } from '../json/object-reader.js';
import { CLOSE_BRACKET, OPEN_BRACKET, expectEnd, firstItem, nextItem, skipSpace, skipValue } from '../json/scanner.js';
import { BadMessage, type EventVisitor, type MessageReader, nothingDeclared, readDocument } from './format.js';

/** A message is one row, or an array of rows. */
export function jsonReader(names: readonly string[], options: Readonly<Record<string, string>>): MessageReader {
  const row = new ObjectReader(names, { ignoreCase: true });
  const needsEveryField = options['fail-on-missing-field']?.toLowerCase() === 'true';

  function readRow(bytes: Buffer, visitor: EventVisitor): void {
    if (!readDocument(bytes, row)) return;
    const missing = needsEveryField ? row.starts.indexOf(-1) : -1;
    if (missing >= 0)
      throw new BadMessage(`the field "${names[missing]}" is missing, and fail-on-missing-field is set`);
    visitor.insert(row);
  }

  function read(bytes: Buffer, visitor: EventVisitor): void {
    let position = skipSpace(bytes, 0);
    if (bytes[position] !== OPEN_BRACKET) return readRow(bytes, visitor);
    for (position = firstItem(bytes, position, CLOSE_BRACKET); position >= 0;) {
      const end = skipValue(bytes, position);
      readRow(bytes.subarray(position, end), visitor);
      position = nextItem(bytes, end, CLOSE_BRACKET);
    }
    return expectEnd(bytes, ~position);
  }

  return { read, scanners: [row], declared: () => nothingDeclared, metadata: {} };
}

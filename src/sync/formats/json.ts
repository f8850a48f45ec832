import { CLOSE_BRACKET, expectEnd, firstItem, nextItem, OPEN_BRACKET, skipSpace, skipValue } from '../json/scanner.js';
import { textEncodings } from '../values/usual-encodings.js';
import { BadMessage, type EventVisitor, type Format, type MessageReader, nothingDeclared } from './format.js';
import { jsonOptions, readDocument, rowReader } from './json-message.js';

/** A message is one row, or an array of rows. */
const jsonReader: Format['reader'] = (fields, options) => {
  const row = rowReader(fields);
  const needsEveryField = options['fail-on-missing-field']?.toLowerCase() === 'true';

  function readRow(bytes: Buffer, visitor: EventVisitor): void {
    if (!readDocument(bytes, row)) return;
    const missing = needsEveryField ? row.starts.indexOf(-1) : -1;
    if (missing >= 0)
      throw new BadMessage(`the field "${fields[missing].name}" is missing, and fail-on-missing-field is set`);
    visitor.insert(row);
  }

  const read: MessageReader['read'] = ({ value: bytes }, visitor) => {
    if (!bytes) return;
    let position = skipSpace(bytes, 0);
    if (bytes[position] !== OPEN_BRACKET) return readRow(bytes, visitor);
    for (position = firstItem(bytes, position, CLOSE_BRACKET); position >= 0;) {
      const end = skipValue(bytes, position);
      readRow(bytes.subarray(position, end), visitor);
      position = nextItem(bytes, end, CLOSE_BRACKET);
    }
    return expectEnd(bytes, ~position);
  };

  return { read, scanners: [row], declared: () => nothingDeclared, metadata: {} };
};

export const plainJson: Format = {
  changes: false,
  placeholders: false,
  onFlink: true,
  options: [...jsonOptions, 'fail-on-missing-field', 'decode.json-parser.enabled'],
  usualEncodings: { ...textEncodings, encodesNumbers: true },
  reader: jsonReader,
};

import { isUtf8 } from 'node:buffer';
import { wholeMatch } from '../../text/java-pattern.js';
import type { JsonValue } from '../json/json-value.js';
import type { ObjectReader } from '../json/object-reader.js';
import { JsonSyntaxError, LETTER_N, OPEN_BRACE, expectEnd, skipSpace, skipValue } from '../json/scanner.js';
import type { Encoding } from '../values/encoding.js';

/** The fields of one row, by their index among the reader's field names. It is valid only during the visit. */
export type Row = ObjectReader;

export interface EventVisitor {
  insert(row: Row): void;
  /** `old` may be missing, and may hold only the key or only the fields that changed. */
  update(row: Row, old: Row | undefined): void;
  delete(row: Row): void;
  truncate(): void;
}

/** What a message's own schema says of each field. The array is replaced, never changed, when the schema changes. */
export type DeclaredEncodings = readonly (Encoding | undefined)[];

export const nothingDeclared: DeclaredEncodings = [];

/** Reads the messages of one format. All but `read` speak of the message that is being visited. */
export interface MessageReader {
  /** Visits the message's events: none for a tombstone, DDL, a heartbeat or a table that is filtered out. */
  read(bytes: Buffer, visitor: EventVisitor): void;
  declared(): DeclaredEncodings;
  /** By Flink's keys, less `value.`. A time is ISO text. */
  readonly metadata: Readonly<Record<string, () => JsonValue | null>>;
  /** Debezium's `source.connector`. */
  connector?(): string | undefined;
  /** Those that still refer to the last message, which keeps the whole of its fetch alive. */
  readonly scanners?: readonly ObjectReader[];
}

/** A message that is well formed, but is no event of its format. */
export class BadMessage extends Error {}

/** Scans a whole message into `envelope`. False for one that is empty or `null`, as a tombstone can be. */
export function readDocument(bytes: Buffer, envelope: ObjectReader): boolean {
  if (!isUtf8(bytes)) throw new BadMessage('the message is not UTF-8');
  const start = skipSpace(bytes, bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
  if (start === bytes.length) return false;
  const isObject = bytes[start] === OPEN_BRACE;
  if (!isObject && bytes[start] !== LETTER_N) throw new JsonSyntaxError(bytes, start, 'an object');
  expectEnd(bytes, isObject ? envelope.read(bytes, start) : skipValue(bytes, start));
  return isObject;
}

export function instantOf(epoch: JsonValue | null, millisPerUnit = 1): JsonValue | null {
  if (!epoch) return null;
  const date = new Date(Number(epoch.text) * millisPerUnit);
  if (Number.isNaN(date.getTime())) throw new BadMessage(`the message's time, ${epoch.text}, is no epoch number`);
  return { token: 'string', text: date.toISOString() };
}

/** Applies `database.include` and `table.include`, which match whole names. Undefined where neither is set. */
export function tableFilter(
  options: Readonly<Record<string, string | undefined>>,
): ((database: JsonValue | null, table: JsonValue | null) => boolean) | undefined {
  const [databases, tables] = [options['database.include'], options['table.include']].map(
    (pattern) => pattern && wholeMatch(pattern),
  );
  if (!databases && !tables) return undefined;
  return (database, table) =>
    (!databases || databases.test(database?.text ?? '')) && (!tables || tables.test(table?.text ?? ''));
}

import type { Message } from '../../stream/partition-reader.js';
import { messageReader, tryRead } from '../formats/formats.js';
import { isUnavailable, type Row } from '../formats/row.js';
import type { JsonValue } from '../json/json-value.js';
import type { MessageSource, SourceField } from '../sync-plan.js';
import type { Encoding } from '../values/encoding.js';

export interface FieldSample {
  /** Whether any row has the field, even with the value null. */
  seen: boolean;
  /** `declared` comes from the last schema that has the field. `values` come from the messages without one. */
  declared?: Encoding;
  readonly values: JsonValue[];
}

export interface TopicSample {
  readonly fields: readonly FieldSample[];
  readonly rows: number;
  readonly connector?: string;
  /** Fields of the messages that the sync does not read. */
  readonly unread: readonly string[];
}

export function readSample(
  messages: readonly Message[],
  source: MessageSource,
  wanted: readonly SourceField[],
): TopicSample {
  const fields = wanted.map((): FieldSample => ({ seen: false, values: [] }));
  const reader = messageReader(source, wanted);
  let rows = 0;
  let connector: string | undefined;
  const unread = new Set<string>();

  function take(row: Row): void {
    rows++;
    for (const name of row.unreadNames()) unread.add(name);
    connector ??= reader.connector?.();
    fields.forEach((field, slot) => {
      if (!row.carries(slot)) return;
      const declared = reader.declared()[slot];
      const value = row.value(slot);
      field.seen = true;
      if (declared) field.declared = declared;
      else if (value && !isUnavailable(row, slot)) field.values.push(value);
    });
  }

  // The row of a delete may hold only its key, and made-up values beside it.
  for (const message of messages) tryRead(reader, message, { insert: take, update: take, delete() {}, truncate() {} });
  return { fields, rows, connector, unread: [...unread] };
}

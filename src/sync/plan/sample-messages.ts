import type { Row } from '../formats/format.js';
import { formats, isBadMessage } from '../formats/formats.js';
import type { JsonValue } from '../json/json-value.js';
import type { SourceField, SyncSource } from '../sync-plan.js';
import type { Encoding } from '../values/encoding.js';
import { isUnavailable } from '../values/unavailable.js';

export interface FieldSample {
  /** Whether any row carries the field, if only as null. */
  seen: boolean;
  /** What the last schema says of it, and its values from the messages whose schema says nothing. */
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
  messages: readonly Buffer[],
  source: SyncSource,
  wanted: readonly SourceField[],
): TopicSample {
  const fields = wanted.map((): FieldSample => ({ seen: false, values: [] }));
  if (!source.format) return { fields, rows: 0, unread: [] };
  const reader = formats[source.format].reader(wanted, source.formatOptions);
  let rows = 0;
  let connector: string | undefined;
  const unread = new Set<string>();

  function take(row: Row): void {
    rows++;
    for (const name of row.unwantedNames()) unread.add(name);
    connector ??= reader.connector?.();
    fields.forEach((field, slot) => {
      if (row.starts[slot] < 0) return;
      const declared = reader.declared()[slot];
      const value = row.value(slot);
      const unavailable = isUnavailable(row.bytes, row.starts[slot], row.ends[slot]);
      field.seen = true;
      if (declared) field.declared = declared;
      else if (value && !unavailable) field.values.push(value);
    });
  }

  for (const message of messages) {
    try {
      // The row of a delete may hold only its key, and made-up values beside it.
      reader.read(message, { insert: take, update: take, delete() {}, truncate() {} });
    } catch (error) {
      // The run reports a bad message when it reaches it.
      if (!isBadMessage(error)) throw error;
    }
  }
  return { fields, rows, connector, unread: [...unread] };
}

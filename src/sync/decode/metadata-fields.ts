import type { Message } from '../../stream/partition-reader.js';
import type { MessageReader } from '../formats/format.js';
import { instantOf } from '../formats/json-message.js';
import type { JsonValue } from '../json/json-value.js';

export type ReadMetadata = (message: Message) => JsonValue | null;

const number = (value: number): JsonValue => ({ token: 'number', text: String(value) });

const messageMetadata: Readonly<Record<string, ReadMetadata>> = {
  topic: ({ topic }) => ({ token: 'string', text: topic }),
  partition: ({ partition }) => number(partition),
  offset: ({ offset }) => number(offset),
  timestamp: ({ timestamp }) => instantOf(number(timestamp)),
  'timestamp-type': ({ timestampType }) => ({ token: 'string', text: timestampType }),
};

/** `key` is Flink's name for the metadata. Undefined if only Flink can read it. */
export function metadataReader(key: string, reader: MessageReader): ReadMetadata | undefined {
  const name = key.replace(/^value\./, '');
  const table = name === key ? messageMetadata : reader.metadata;
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

export function isTimeMetadata(key: string): boolean {
  return key.endsWith('timestamp');
}

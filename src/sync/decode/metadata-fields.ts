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

/** By Flink's key. Undefined for one that only Flink can read. */
export function metadataReader(key: string, reader: MessageReader): ReadMetadata | undefined {
  const [table, name] = key.startsWith('value.')
    ? [reader.metadata, key.slice('value.'.length)]
    : [messageMetadata, key];
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

export function isTimeMetadata(key: string): boolean {
  return key.endsWith('timestamp');
}

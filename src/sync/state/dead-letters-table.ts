import { dialects, qualifiedName } from '../../databases/dialects.js';
import type { KafkaMessage } from '../../kafka/kafka-client.js';
import type { SyncIdentity } from './sync-identity.js';

export const deadLettersTableName = 'jobs_launch_dead_letters';
export const deadLettersFormatVersion = 1;

export function createDeadLetters(sync: SyncIdentity): string {
  const { serial, longText, longBytes, instant, tableOptions } = dialects[sync.dialect].ddl.state;
  return `CREATE TABLE IF NOT EXISTS ${qualifiedName(sync, deadLettersTableName)} (
  id ${serial} PRIMARY KEY,
  group_id varchar(255) NOT NULL,
  target_table varchar(64) NOT NULL,
  topic varchar(249) NOT NULL,
  partition_id integer NOT NULL,
  message_offset bigint NOT NULL,
  message_timestamp bigint,
  message_key ${longBytes},
  message_value ${longBytes},
  message_headers ${longText},
  column_name varchar(255),
  cause ${longText} NOT NULL,
  format_version integer NOT NULL,
  created_at ${instant} NOT NULL
)${tableOptions}`;
}

/** Headers are kept as a JSON list of names and base64 values. */
export function insertDeadLetter(
  sync: SyncIdentity,
  message: KafkaMessage,
  problem: { readonly column?: string; readonly cause: string },
): string {
  const { textLiteral: text, bytesLiteral: bytes } = dialects[sync.dialect];
  const headers = message.headers.map(([name, value]) => [name, value?.toString('base64') ?? null]);
  const row = {
    group_id: text(sync.groupId),
    target_table: text(sync.table),
    topic: text(message.topic),
    partition_id: message.partition,
    message_offset: message.offset,
    message_timestamp: message.timestamp,
    message_key: bytes(message.key),
    message_value: bytes(message.value),
    message_headers: text(JSON.stringify(headers)),
    column_name: text(problem.column),
    cause: text(problem.cause),
    format_version: deadLettersFormatVersion,
    created_at: 'CURRENT_TIMESTAMP',
  };
  const table = qualifiedName(sync, deadLettersTableName);
  return `INSERT INTO ${table} (${Object.keys(row).join(', ')}) VALUES (${Object.values(row).join(', ')})`;
}

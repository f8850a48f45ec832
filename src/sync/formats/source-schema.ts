import type { ColumnType } from '../../databases/tables/column-type.js';
import type { ConnectSchema } from '../values/declared-encoding.js';
import { typeOfMysqlType, typeOfSchema } from '../values/declared-type.js';
import type { DecodedFormat } from './formats.js';

/** What is known of the table that events come from. */
export interface SourceSchema {
  /** A column has no `type` if we do not know its source's. */
  readonly columns: readonly { readonly name: string; readonly type: ColumnType | undefined }[];
  /** Empty for a table that has no key, and absent where the message does not tell. */
  readonly key: readonly string[] | undefined;
}

interface Message {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
}

type Members = Readonly<Record<string, unknown>>;

function asObject(value: unknown): Members | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Members) : undefined;
}

function parseObject(bytes: Buffer | null): Members | undefined {
  try {
    return asObject(JSON.parse(bytes?.toString().replace(/^\uFEFF/, '') ?? ''));
  } catch {
    return undefined;
  }
}

/** Debezium gives a message a key only if its table has one. */
function debeziumKey(key: Buffer | null): string[] | undefined {
  if (!key) return [];
  const outer = parseObject(key);
  const members = outer && 'schema' in outer && 'payload' in outer ? asObject(outer.payload) : outer;
  return members && Object.keys(members).filter((name) => name !== '__dbz__physicalTableIdentifier');
}

function debeziumSchema({ key, value }: Message): SourceSchema | undefined {
  const schema = asObject(parseObject(value)?.schema) as ConnectSchema | undefined;
  const row = schema?.fields?.find(({ field }) => field === 'after' || field === 'before');
  const columns = row?.fields?.map((field) => ({ name: String(field.field), type: typeOfSchema(field) }));
  return columns && { columns, key: debeziumKey(key) };
}

function canalSchema({ value }: Message): SourceSchema | undefined {
  const { mysqlType, pkNames } = parseObject(value) ?? {};
  const types = asObject(mysqlType);
  if (!types) return undefined;
  const columns = Object.entries(types).map(([name, type]) => ({ name, type: typeOfMysqlType(String(type)) }));
  return { columns, key: Array.isArray(pkNames) ? pkNames.map(String) : pkNames === null ? [] : undefined };
}

/** For a message that its format's reader has taken. Undefined if it carries no schema. */
export function schemaOfMessage(format: DecodedFormat | undefined, message: Message): SourceSchema | undefined {
  if (format === 'debezium-json') return debeziumSchema(message);
  return format === 'canal-json' ? canalSchema(message) : undefined;
}

/** Where a format would have its schema, as a clause. */
export function whyNoSchema(format: DecodedFormat | undefined): string {
  if (format === 'debezium-json') return 'its messages carry no schema (the converter has schemas.enable=false)';
  if (format === 'canal-json') return 'its messages carry no mysqlType';
  return `only debezium-json and canal-json carry a schema${format ? `, and ${format} does not` : ''}`;
}

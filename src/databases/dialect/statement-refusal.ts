import { messageOf } from '../../diagnostics/errors.js';
import type { ParamValue } from '../../sql/params.js';
import type { AnyDatabase, Database } from './database.js';

export interface Refusal {
  readonly message: string;
  readonly kind: 'syntax' | 'table' | 'column' | 'other';
  /** Where in the statement, if the database says. */
  readonly offset?: number;
}

interface DriverError {
  readonly code?: string;
  readonly sqlState?: string;
  readonly hint?: string;
  readonly position?: string;
}

export const explainPrefix = 'EXPLAIN ';
const kinds: Readonly<Record<string, Refusal['kind']>> = {
  '42601': 'syntax',
  '42P01': 'table',
  '42703': 'column',
  ER_PARSE_ERROR: 'syntax',
  ER_NO_SUCH_TABLE: 'table',
  ER_BAD_FIELD_ERROR: 'column',
};

/** Why the database would refuse a SELECT, INSERT, UPDATE or DELETE, found without running it. */
export async function refusalOf(
  database: AnyDatabase,
  sql: string,
  values: readonly ParamValue[] = [],
): Promise<Refusal | undefined> {
  try {
    await database.prepare(sql, values);
    return undefined;
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as DriverError;
    // These SQLSTATE classes mean that the statement is wrong. Any other error may be gone when it really runs.
    if (!/^(21|22|23|3F|42)/.test(cause.sqlState ?? cause.code ?? '')) return undefined;
    // A server that only imitates the protocol, such as StarRocks, may refuse to prepare any statement.
    const cannotPrepare = (): Promise<boolean> => database.prepare('SELECT 1').then(() => false, Boolean);
    if (database.dialect !== 'standard' && (await cannotPrepare())) return undefined;
    const message = [messageOf(cause).replace(/\.?$/, '.'), cause.hint].filter(Boolean).join(' ');
    return { message, kind: kinds[cause.code ?? ''] ?? 'other', offset: offsetOf(cause, sql) };
  }
}

/** Whether the user lacks a right for the statement, which is not run. Roles and wildcards apply as in a launch. */
export async function isDenied(database: Database, sql: string): Promise<boolean> {
  return /denied/.test((await refusalOf(database, sql))?.message ?? '');
}

/** The part of a statement that MySQL's message quotes. */
const quotedSql = /near '([^]+)' at line|Unknown column '([^']+)'|Table '[^.']*\.([^']+)' doesn't exist/;

function offsetOf(cause: DriverError, sql: string): number | undefined {
  // PostgreSQL counts code points, from 1.
  if (cause.position) return [...sql].slice(0, Number(cause.position) - 1 - explainPrefix.length).join('').length;
  const quoted = quotedSql.exec(messageOf(cause))?.slice(1).find(Boolean);
  const text = quoted?.replace(/\.\.\.$/, '');
  const offset = text ? sql.indexOf(text) : -1;
  return offset < 0 ? undefined : offset;
}

import { DatabaseFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { type SyncIdentity, qualifiedName, storeDialects } from './sync-identity.js';

/** The columns that a table has now. Empty if there is no such table. */
export async function columnNames(session: SyncSession, identity: Omit<SyncIdentity, 'groupId'>): Promise<string[]> {
  const table = qualifiedName(identity, identity.table);
  const sql =
    identity.dialect === 'mysql'
      ? `SHOW COLUMNS FROM ${table}`
      : `SELECT attname AS "Field" FROM pg_attribute
         WHERE attrelid = to_regclass(${storeDialects.postgres.text(table)}) AND attnum > 0 AND NOT attisdropped`;
  try {
    return (await session.select(sql)).map(({ Field }) => String(Field));
  } catch (error) {
    if (error instanceof DatabaseFailure && error.kind === 'missing') return [];
    throw error;
  }
}

import { DatabaseFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { type TablePlace, dialects, qualifiedName } from '../../databases/dialects.js';

/** The columns that a table has now. Empty if there is no such table. */
export async function columnNames(session: SyncSession, place: TablePlace): Promise<string[]> {
  const sql = dialects[place.dialect].columnNamesSql(qualifiedName(place, place.table));
  try {
    return (await session.select(sql)).map(({ Field }) => String(Field));
  } catch (error) {
    if (error instanceof DatabaseFailure && error.kind === 'missing') return [];
    throw error;
  }
}

import { isFailure, type SyncSession } from '../../databases/dialect/sync-session.js';
import { dialects, qualifiedName, type TablePlace } from '../../databases/dialects.js';

/** The columns that a table has now. Empty if there is no such table. */
export async function columnNames(session: SyncSession, place: TablePlace): Promise<string[]> {
  const sql = dialects[place.dialect].columnNamesSql(qualifiedName(place, place.table));
  try {
    return (await session.select(sql)).map(({ Field }) => String(Field));
  } catch (error) {
    if (isFailure(error, 'missing')) return [];
    throw error;
  }
}

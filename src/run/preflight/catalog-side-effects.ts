import type { SessionState } from '../../plan/steps/session-state.js';
import { namesIn } from '../../plan/steps/sql-names.js';
import type { Statement } from '../../sql/split.js';
import { readDefinition } from '../../sql/with-clause.js';

/** Creating one of these changes nothing outside the session. Another, such as a lake's, may make its folders. */
const harmlessTypes = ['generic_in_memory', 'jdbc', 'hive', undefined];

export function createsUnknownCatalog({ kind, text }: Statement): boolean {
  return kind === 'create-catalog' && !harmlessTypes.includes(readDefinition(text)?.options.type);
}

/** Whether a definition may be stored in a Hive metastore, and so outlive the session. */
export function changesMetastore({ kind, text }: Statement, { catalog, catalogs }: SessionState): boolean {
  if (kind !== 'create-table' && kind !== 'definition') return false;
  const names = namesIn(text);
  if (names[1]?.toUpperCase() === 'TEMPORARY') return false;
  // What it makes is named before any query.
  const query = names.findIndex((name) => name.toUpperCase() === 'AS');
  return [catalog, ...(query < 0 ? names : names.slice(0, query))].some((name) => catalogs.get(name)?.type === 'hive');
}

import { cdcDialectOf, dialectOf } from '../../../databases/dialects.js';
import { InputError } from '../../../diagnostics/errors.js';
import type { Source } from '../../source.js';
import { connectorSource } from '../connector/connector-source.js';
import { readSourceSchema, withSourceTable } from './plan-table-source.js';
import { readsChangeLog } from './source-place.js';
import { tableOnFlink } from './table-on-flink.js';
import { tableSnapshot } from './table-rows.js';

const endless =
  'A CDC source has no end to catch up with, so it runs neither with --until-caught-up nor in a batch job. ' +
  'To copy the table once, set scan.startup.mode=snapshot in <from-config>, or name a JDBC datasource in "from".';

/** A table of PostgreSQL or MySQL. A JDBC datasource copies it once, and a CDC datasource also reads its change log. */
export const tableSource: Source = {
  reads: (datasource) => (cdcDialectOf(datasource) ?? dialectOf(datasource)) !== undefined,
  // It counts as any other connector until `completePlan` has asked the database.
  plan: connectorSource.plan,
  readSchema: readSourceSchema,
  completePlan: withSourceTable,
  check({ source, position }, untilCaughtUp) {
    if (source.kind !== 'table') return;
    const messages = [...source.problems, ...(untilCaughtUp && readsChangeLog(source) ? [endless] : [])];
    if (messages.length > 0)
      throw new InputError(messages.map((message) => ({ severity: 'error', message, position })));
  },
  snapshot: tableSnapshot,
  flink: tableOnFlink,
};

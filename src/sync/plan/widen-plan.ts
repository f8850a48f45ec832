import type { ColumnMetadata, TableMetadata } from '../../databases/tables/table-metadata.js';
import { RunError } from '../../diagnostics/errors.js';
import type { Message } from '../../stream/partition-reader.js';
import type { MessageSource, SourceField, StoredEncodings, SyncPlan } from '../sync-plan.js';
import type { ColumnContext } from '../sync-table.js';
import { decideEncodings } from './decide-encodings.js';
import { planColumns } from './plan-columns.js';

interface Widening {
  /** `table` is the table as it is now. `added` are its columns that the sync starts to write. */
  readonly table: TableMetadata;
  readonly added: readonly ColumnMetadata[];
  /** Messages that have the new fields. */
  readonly messages: readonly Message[];
  /** What the run has decided so far. */
  readonly encodings: StoredEncodings;
}

/** A running sync's plan with more columns. Its warnings are those of the new columns alone. */
export function widenPlan(
  plan: SyncPlan<MessageSource>,
  widening: Widening,
  context: ColumnContext,
): SyncPlan<MessageSource> {
  const { source, target, position } = plan;
  const { added, messages, encodings } = widening;
  if (!target.table) throw new TypeError(`${plan.name} has no target of ours`);
  const planned = target.table.columns;
  const gone = plan.columns.find(({ name }) => !widening.table.columns.some((column) => column.name === name));
  if (gone) throw new RunError(`${plan.name}: column "${gone.name}" has been dropped from its table.`, { position });
  const columns = widening.table.columns.map((now) => planned.find(({ name }) => name === now.name) ?? now);
  const table = { ...widening.table, columns, dialect: target.table.dialect };
  const specs = added.map(
    (metadata) => ({ position, fromName: metadata.name, toName: metadata.name, strategy: 'both', metadata }) as const,
  );
  const inspected = { ...target, table, described: table, storedEncodings: {} };
  const own = { ...plan, target: { ...target, table }, ...planColumns(specs, context, source, inspected) };
  const { fields, warnings } = decideEncodings(own, messages, {}, { whole: false });
  const decided = (field: SourceField): SourceField =>
    field.evidence === 'pending' && Object.hasOwn(encodings, field.name)
      ? { ...field, encoding: encodings[field.name], evidence: 'stored' }
      : field;
  const allFields = [...plan.fields.map(decided), ...fields];
  return { ...own, fields: allFields, columns: [...plan.columns, ...own.columns], warnings };
}

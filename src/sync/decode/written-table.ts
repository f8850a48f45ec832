import type { WrittenTable } from '../../databases/dialect/segment.js';
import type { SyncPlan } from '../sync-plan.js';

export function writtenTable({ name, target }: SyncPlan): WrittenTable {
  const { table, primaryKey } = target;
  if (!table) throw new TypeError(`${name} has no target of ours`);
  return { table, key: primaryKey.flatMap((key) => table.columns.filter((column) => column.name === key)) };
}

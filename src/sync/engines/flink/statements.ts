import type { Config } from '../../../config/config.js';
import type { Options } from '../../../sql/option-list.js';
import { nameQuoter } from '../../../sql/quoting.js';
import type { ScanFlags } from '../../source.js';
import type { SyncPlan } from '../../sync-plan.js';
import { insertStatement } from './insert-statement.js';
import { computesAny, decimalFunction, flinkSourceOf, narrowingDecimal, textFunction } from './layout.js';
import { sourceTable } from './source-table.js';
import { createTable } from './table-definition.js';
import { ordinaryTarget, targetTable } from './target-table.js';
import { render } from './templates.js';

export interface FlinkSyncOptions extends ScanFlags {
  /** Options that only a run knows, such as its start offsets. They are added to the options of the tables. */
  readonly sourceOptions?: Options;
  readonly sinkOptions?: Options;
}

/**
 * The statements that run a sync. The last is the INSERT, and the others only declare what it uses. They hold the
 * datasources' secrets. To have Flink check them, or to run them, see submit-sync.ts.
 */
export function flinkSyncStatements(plan: SyncPlan, config: Config, options: FlinkSyncOptions = {}): string[] {
  const quote = nameQuoter(config);
  const functions = [
    ...(plan.target.table && computesAny(plan) ? [textFunction] : []),
    ...(plan.columns.some((column) => narrowingDecimal(plan, column)) ? [decimalFunction] : []),
  ];
  const sourceOptions = { ...flinkSourceOf(plan).scanOptions?.(plan.source, options), ...options.sourceOptions };
  return [
    ...functions.map((declared) => render('create-function', declared)),
    createTable(sourceTable(plan, false, sourceOptions), quote, { temporary: true }),
    createTable(targetTable(plan, options.sinkOptions), quote, { temporary: true }),
    insertStatement(plan, quote),
  ];
}

/** The job, or another of its syncs, may have a temporary table or view under one of the sync's names. */
export function renamed(plan: SyncPlan): SyncPlan {
  const { source, target } = plan;
  return {
    ...plan,
    source: { ...source, flinkTable: `${source.flinkTable}_source` },
    target: { ...target, flinkTable: `${target.flinkTable}_target` },
  };
}

/**
 * Gives the tables of one job unique Flink names, and sorts them by name. Flink finds an operator's state by its place
 * in the job, so the order in the file or on the broker must not change that place.
 */
export function inJobOrder(plans: readonly SyncPlan[]): SyncPlan[] {
  const taken = new Set<string>();
  const namesOf = ({ source, target }: SyncPlan): string[] => [source.flinkTable, target.flinkTable];
  return plans
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map((plan) => {
      while (namesOf(plan).some((name) => taken.has(name))) plan = renamed(plan);
      for (const name of namesOf(plan)) taken.add(name);
      return plan;
    });
}

export function jobStatement(inserts: readonly string[]): string {
  return inserts.length === 1 ? inserts[0] : `EXECUTE STATEMENT SET\nBEGIN\n${inserts.join(';\n')};\nEND`;
}

/** Declares the source and the target as later operates find them: ordinary tables, with none of our columns. */
export function keptTableStatements(plan: SyncPlan, config: Config, options: FlinkSyncOptions = {}): string[] {
  const scan = flinkSourceOf(plan).scanOptions?.(plan.source, options);
  const tables = [sourceTable(plan, true, scan), ordinaryTarget(plan)];
  return tables.map((table) => createTable(table, nameQuoter(config), { temporary: false }));
}

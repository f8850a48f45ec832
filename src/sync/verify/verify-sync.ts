import { DatabaseFailure } from '../../databases/dialect/sync-session.js';
import { RunError } from '../../diagnostics/errors.js';
import { formatCount } from '../../text/quantities.js';
import { readsMessages, type SyncPlan } from '../sync-plan.js';
import type { Check, Outcome } from './check.js';
import { Comparison, differences, type Verdict } from './comparison.js';
import { ExpectedRows } from './expected-rows.js';
import { type VerifiablePlan, verifiablePlan, Unverifiable } from './verifiable-plan.js';
import { ScratchTables } from './scratch-tables.js';
import { differentRows, rowsWith } from './summary.js';
import { verifyTable } from './verify-table.js';
import { verifyTopic } from './verify-topic.js';
import type { TableVerification } from './verify-types.js';

type Found = Omit<TableVerification, 'name' | 'table' | 'seconds'>;

function unverified(reason: string): Found {
  const none = { count: 0, examples: [] };
  const rows = { rows: 0, missing: none, different: { ...none, columns: {} }, extra: none, unjudged: [] };
  return { status: 'unverified', reason, ...rows, leftOut: [], notes: [], deadLetters: { readable: 0, stuck: 0 } };
}

function unreadableNotes({ unreadable: { count, first } }: ExpectedRows): string[] {
  if (count === 0 || !first) return [];
  const column = first.column === undefined ? '' : `column "${first.column}": `;
  return [`${formatCount(count, 'records')} of the source cannot be converted. The first: ${column}${first.cause}.`];
}

function otherWriterNotes({ otherWriter }: Outcome['coverage']): string[] {
  if (!otherWriter) return [];
  const effect = "A row that both write may show as missing or different, and a repair gives it this sync's values.";
  return [`Another sync has written to the table (${otherWriter}). ${effect}`];
}

async function describe({ verifiable, expected, options }: Check, outcome: Outcome): Promise<Found> {
  const { groups, coverage, notes, deadLetters = { readable: 0, stuck: 0 } } = outcome;
  const reasons: readonly (readonly [Verdict, string])[] = [
    ['unknown', `the source does not have them, but ${coverage.reason}`],
    ['unordered', 'their events lie in several partitions, which have no order among them'],
    ['unreadable', 'their last record in the source cannot be converted'],
    ['changing', 'they changed in the source while they were compared'],
  ];
  const untouched = { inserted: 0, updated: 0, deleted: 0, recovered: 0, left: 0, causes: [] };
  const repair = options.repair ? (outcome.repair ?? untouched) : undefined;
  const differs = rowsWith(groups, ...differences).count > 0;
  return {
    status: (repair ? repair.left > 0 : differs) ? 'different' : differs || repair?.recovered ? 'repaired' : 'equal',
    rows: await expected.count(),
    missing: rowsWith(groups, 'missing', 'incomplete'),
    different: differentRows(groups),
    extra: rowsWith(groups, 'extra'),
    unjudged: reasons
      .map(([verdict, reason]) => ({ reason, ...rowsWith(groups, verdict) }))
      .filter(({ count }) => count > 0),
    leftOut: verifiable.leftOut,
    notes: [...notes, ...(differs ? otherWriterNotes(coverage) : []), ...unreadableNotes(expected)],
    deadLetters,
    repair,
  };
}

async function verifyPlan(sync: SyncPlan, verifiable: VerifiablePlan, options: Check['options']): Promise<Found> {
  const { name: task, position } = sync;
  const progress: Check['progress'] = (state, counts) => {
    if (options.signal?.aborted) throw new RunError(`The verification of ${task} was stopped.`, { position });
    options.reporter.progress({ task, state, ...counts });
  };
  const scratch = await ScratchTables.open(verifiable.plan);
  try {
    const expected = await ExpectedRows.create(scratch, verifiable);
    const comparison = await Comparison.create(scratch, expected, verifiable);
    const check = { verifiable, scratch, expected, comparison, options, progress };
    const { plan, snapshot } = verifiable;
    if (snapshot) return await describe(check, await verifyTable(check, snapshot));
    if (!readsMessages(plan)) throw new TypeError(`The source of ${task} has neither rows nor messages.`);
    return await describe(check, await verifyTopic(check, plan));
  } finally {
    options.reporter.progress({ task, state: 'DONE', finished: true });
    await scratch.close();
  }
}

export async function verifySync(sync: SyncPlan, options: Check['options']): Promise<TableVerification> {
  const { name, target, position } = sync;
  const started = performance.now();
  let found: Found;
  try {
    found = await verifyPlan(sync, verifiablePlan(sync), options);
  } catch (error) {
    if (error instanceof DatabaseFailure) {
      const message = `${name} cannot be verified on datasource "${target.datasource.name}": ${error.message}`;
      throw new RunError(message, { position, cause: error });
    }
    if (!(error instanceof Unverifiable)) throw error;
    found = unverified(error.message);
  }
  const seconds = (performance.now() - started) / 1000;
  return { name, table: target.table?.name ?? target.flinkTable, ...found, seconds };
}

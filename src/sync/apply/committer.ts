import type { TableWriter, WrittenTable } from '../../databases/dialect/segment.js';
import { DatabaseFailure, ForeignKeyFailure, type WriteStep } from '../../databases/dialect/sync-session.js';
import { dialects } from '../../databases/dialects.js';
import { RunError } from '../../diagnostics/errors.js';
import { syncLimits } from '../../diagnostics/limits.js';
import { describePlace, offsetIn, partitionKey, type PartitionOffset } from '../../stream/offsets.js';
import type { Entry, Problem } from '../decode/change.js';
import { insertDeadLetter } from '../state/dead-letters-table.js';
import type { OffsetMove } from '../state/offsets-table.js';
import type { TargetConnection } from '../state/target-connection.js';
import type { StoredEncodings, SyncPlan } from '../sync-plan.js';
import type { Batch } from './batch-queue.js';
import { fold } from './fold.js';
import type { ProgressTracker } from './progress-tracker.js';

export function after(entries: readonly Entry[]): PartitionOffset[] {
  const last = new Map(entries.map((entry) => [partitionKey(entry), entry]));
  return [...last.values()].map(({ topic, partition, offset }) => ({ topic, partition, offset: offset + 1 }));
}

function isFailure(error: unknown, kind: DatabaseFailure['kind']): error is DatabaseFailure {
  return error instanceof DatabaseFailure && error.kind === kind;
}

/** A foreign key refuses this entry for now. All that came before it in its batch is committed. */
export class Blocked extends Error {
  constructor(
    readonly entry: Entry,
    readonly problem: Problem,
  ) {
    super(problem.cause);
  }
}

/** Commits batches, each with its offsets, and finds the messages that the database refuses by halving. */
export class Committer {
  private readonly writer: TableWriter;
  private hopeless = 0;
  /** The last transaction, while it is not known to have ended either way. */
  private inDoubt: { readonly entries: readonly Entry[]; readonly moves: readonly OffsetMove[] } | undefined;

  constructor(
    private readonly plan: SyncPlan,
    private readonly written: WrittenTable,
    private readonly progress: ProgressTracker,
    private readonly encodings: StoredEncodings,
    /** Replaced after a lost connection. */
    public connection: TargetConnection,
  ) {
    this.writer = dialects[connection.identity.dialect].writer(written);
  }

  /** A bad record that stops the run is thrown after everything before it is committed. */
  async commit({ entries, reached }: Batch): Promise<void> {
    const stop = this.indexOfStop(entries);
    if (stop >= 0) {
      await this.commit({ entries: entries.slice(0, stop), reached: after(entries.slice(0, stop)) });
      throw this.stopError(entries[stop]);
    }
    if (this.connection.session.copies && this.hopeless-- <= 0 && entries.length > 1) {
      try {
        return await this.write(entries, reached, true);
      } catch (error) {
        if (!(error instanceof DatabaseFailure) || error.kind === 'transient') throw error;
        this.hopeless = syncLimits.upsertBatchesAfterConflict;
      }
    }
    return this.commitSurely(entries, reached);
  }

  /** Counts the transaction that a lost connection left in doubt, if the stored offsets show that it went through. */
  settleDoubt(stored: readonly PartitionOffset[]): void {
    const { entries = [], moves = [] } = this.inDoubt ?? {};
    if (moves.length > 0 && moves.every((move) => offsetIn(stored, move) === move.offset))
      this.progress.record(entries, moves);
    this.inDoubt = undefined;
  }

  private async commitSurely(entries: readonly Entry[], reached: readonly PartitionOffset[]): Promise<void> {
    try {
      await this.write(entries, reached, false);
    } catch (error) {
      if (!isFailure(error, 'refused') || entries.length === 0 || (entries.length === 1 && entries[0].problem))
        throw error;
      if (entries.length === 1) {
        if (error instanceof ForeignKeyFailure) throw new Blocked(entries[0], { cause: error.message });
        const problem = await this.problemOf(entries[0], error);
        // A child's row may be missing because it was passed over, and its patch is then passed over too.
        if (this.written.table.parents && entries[0].changes.some(({ kind }) => kind === 'patch'))
          throw new Blocked(entries[0], problem);
        return this.commit({ entries: [{ ...entries[0], changes: [], notes: undefined, problem }], reached });
      }
      const firstHalf = entries.slice(0, entries.length >> 1);
      await this.commitChecked(firstHalf, after(firstHalf));
      await this.commitChecked(entries.slice(firstHalf.length), reached);
    }
  }

  /** Refusals in an earlier half may have used up the limit of dead letters. */
  private commitChecked(entries: readonly Entry[], reached: readonly PartitionOffset[]): Promise<void> {
    return this.indexOfStop(entries) >= 0 ? this.commit({ entries, reached }) : this.commitSurely(entries, reached);
  }

  private async write(
    entries: readonly Entry[],
    reached: readonly PartitionOffset[],
    optimistic: boolean,
  ): Promise<void> {
    const moves = this.progress.movesTo(reached);
    if (moves.length === 0) return;
    this.inDoubt = { entries, moves };
    await this.connection.session.transaction(this.steps(entries, moves, optimistic));
    this.inDoubt = undefined;
    this.progress.record(entries, moves);
  }

  private *steps(entries: readonly Entry[], moves: readonly OffsetMove[], optimistic: boolean): Iterable<WriteStep> {
    const { offsets, identity } = this.connection;
    if (offsets) yield offsets.move(moves, this.encodings);
    for (const segment of fold(entries, this.written)) yield* this.writer.steps(segment, optimistic);
    for (const { problem, message } of entries) {
      if (problem && message) yield { sql: insertDeadLetter(identity, message, problem) };
    }
  }

  private async problemOf({ changes }: Entry, failure: DatabaseFailure): Promise<Problem> {
    let { column } = failure;
    for (const change of changes) {
      if ('shape' in change) column ??= await this.writer.blame?.(change, this.connection.session);
    }
    return { column, cause: failure.message };
  }

  private indexOfStop(entries: readonly Entry[]): number {
    const { errors, errorLimit } = this.plan.settings;
    let allowed = errors === 'fail' ? 0 : errorLimit - this.progress.counts.deadLetters;
    return entries.findIndex(({ problem }) => problem && allowed-- <= 0);
  }

  private stopError(entry: Entry): RunError {
    const { problem } = entry;
    const { name, position, settings } = this.plan;
    const column = problem?.column === undefined ? '' : `, column "${problem.column}"`;
    const advice =
      settings.errors === 'fail'
        ? 'data.sync.errors=dead-letter sets such messages aside'
        : `data.sync.errors.limit allows ${settings.errorLimit} dead letters a run`;
    return new RunError(
      `${name} stopped at a bad record in ${describePlace(entry)}${column}: ` +
        `${problem?.cause}. Everything before it is committed; ${advice}.`,
      { position },
    );
  }
}

import { isFailure } from '../../databases/dialect/sync-session.js';
import { RunError } from '../../diagnostics/errors.js';
import { offsetIn } from '../../stream/offsets.js';
import { writtenTable } from '../decode/written-table.js';
import { openStream } from '../sources/sources.js';
import { offsetsTableName } from '../state/offsets-table.js';
import { noRows } from '../state/starts-table.js';
import { SyncConnections } from '../sync-connections.js';
import type { MessageSource, SyncPlan } from '../sync-plan.js';
import { warnerOf } from '../sync-run.js';
import type { Check, Outcome } from './check.js';
import { DeadLetters } from './dead-letters.js';
import { Unverifiable } from './verifiable-plan.js';
import { repairRows } from './repair.js';
import { countUnmatched, summarize } from './summary.js';
import { TopicReplay } from './topic-replay.js';

/** Before it opens a transaction, the replay tries up to `maxRounds` times to get this close to a running sync. */
const maxLagOffsets = 2000;
const maxRounds = 5;
const maxLockAttempts = 5;

async function catchUp(replay: TopicReplay): Promise<void> {
  for (let round = 0; round < maxRounds; round++) {
    if ((await replay.advanceTo(await replay.committed())) < maxLagOffsets) return;
  }
}

/**
 * Calls `work` while the expected rows and the target are at the same offsets. A sync commits its offsets with its
 * rows, so one snapshot has both. It updates its offsets first, so a lock on them pauses it.
 */
async function atSameOffsets<Result>(
  { scratch, verifiable }: Check,
  replay: TopicReplay,
  locks: boolean,
  work: () => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    await catchUp(replay);
    let begun = false;
    try {
      return await scratch.transaction(locks ? 'write' : 'snapshot', async () => {
        const offsets = await replay.committed(locks);
        begun = true;
        await replay.advanceTo(offsets);
        const result = await work();
        // A partition that is new has no row to lock, and --fresh takes offsets back.
        const now = await replay.committed();
        const isUnchanged = now.every((place) => offsetIn(offsets, place) === place.offset) && !replay.isAheadOf(now);
        if (isUnchanged) return result;
        const problem = `${verifiable.plan.name} has started again or found a new partition meanwhile.`;
        throw new RunError(`${problem} Nothing was changed: verify again.`);
      });
    } catch (error) {
      const lostLock = !begun && isFailure(error, 'transient');
      if (!lostLock || attempt === maxLockAttempts) throw error;
    }
  }
}

function startNotes({ history, cursors, startIsFixed, stream: { startMode: mode } }: TopicReplay): string[] {
  if (history.starts.length >= cursors.length || startIsFixed) return [];
  return [`There is no record of where the sync began (${mode}), so the messages before that count too.`];
}

async function compare(check: Check, replay: TopicReplay, letters: DeadLetters): Promise<Outcome> {
  const { scratch, comparison, options } = check;
  const { table } = writtenTable(check.verifiable.plan);
  // A table that cannot roll back has no snapshots either.
  const locks = !table.transactional;
  await catchUp(replay);
  const coverage = await replay.coverage();
  letters.noteCompared();
  const candidates = await comparison.findCandidates(coverage);
  const unmatched = coverage.unmatched
    ? []
    : await atSameOffsets(check, replay, locks, () => countUnmatched(scratch, comparison.unmatched));
  const notes = startNotes(replay);
  if (candidates === 0 && !(options.repair && letters.anyReadable)) {
    return { groups: unmatched, coverage, notes, deadLetters: await letters.counts() };
  }
  return atSameOffsets(check, replay, locks || options.repair === true, async () => {
    const final = await replay.currentCoverage(coverage);
    const groups = [...(await summarize(scratch, comparison.findings(final))), ...unmatched];
    const found = { groups, coverage: final, notes, deadLetters: await letters.counts() };
    if (!options.repair) return found;
    check.progress('REPAIRING');
    const fixed = await repairRows(check, final);
    const recovered = await letters.removeRecovered(comparison.recorded, table);
    check.progress('REPAIRING');
    return { ...found, repair: { ...fixed, recovered } };
  });
}

/** Replays the topic up to the sync's committed offsets, and compares. */
export async function verifyTopic(check: Check, plan: SyncPlan<MessageSource>): Promise<Outcome> {
  const letters = await DeadLetters.open(check.scratch);
  const connections = new SyncConnections();
  try {
    const stream = await openStream(plan, connections, warnerOf(plan, check.options.reporter));
    const replay = new TopicReplay(check, plan.source, stream, letters);
    if ((await replay.committed().catch(noRows)).length === 0) {
      throw new Unverifiable(`${offsetsTableName} has no offsets of it: it has not run yet, or may not use that table`);
    }
    return await compare(check, replay, letters);
  } finally {
    await connections.close();
  }
}

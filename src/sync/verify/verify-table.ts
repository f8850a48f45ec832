import { pause } from '../../time/pause.js';
import type { Snapshot } from '../source.js';
import type { Check, Outcome } from './check.js';
import { differences, type Reach } from './comparison.js';
import { reachOf, readHistory } from './history.js';
import { repairRows } from './repair.js';
import { countStrangers, summarize } from './summary.js';
import type { RepairResult } from './verify-types.js';

const defaultSettleSeconds = 5;
const pollMillis = 250;
const maxRepairs = 3;

type Reread = () => Promise<void>;

/** Clears suspects as the sync brings them up to date, until it has cleared none for a while. Gives how many remain. */
async function settle(check: Check, reach: Reach, suspects: number): Promise<number> {
  const { comparison, options } = check;
  const settleMillis = (options.settleSeconds ?? defaultSettleSeconds) * 1000;
  let left = suspects;
  for (let deadline = Date.now() + settleMillis; left > 0 && Date.now() < deadline;) {
    check.progress('WAITING');
    await pause(pollMillis, options.signal);
    const now = await comparison.narrow(reach);
    if (now < left) deadline = Date.now() + settleMillis;
    left = now;
  }
  return left;
}

/**
 * A log has no offsets in the target to stand at. So a difference counts only if the source's row is the same before
 * and after a wait, and the target's does not come to match it.
 */
async function confirm(check: Check, reach: Reach, suspects: number, reread: Reread): Promise<void> {
  const { comparison } = check;
  await comparison.rememberExpected();
  if ((await settle(check, reach, suspects)) === 0) return;
  await reread();
  await settle(check, reach, await comparison.narrow(reach));
}

/** The sync may have written a newer row just before we wrote ours. The source then shows it, and we write that one. */
async function repair(check: Check, judged: Reach, reread: Reread | undefined): Promise<RepairResult> {
  const { scratch, comparison, expected } = check;
  // A row that the source has deleted since we wrote it is ours to remove, whatever else the table holds.
  const reach = { strangers: true, deleted: true };
  const fix = (): Promise<Omit<RepairResult, 'recovered'>> =>
    scratch.transaction('write', () => repairRows({ scratch, comparison, expected: expected.table }, reach));
  check.progress('REPAIRING');
  const isWrong = (await comparison.narrow(judged, differences)) > 0;
  const result = { ...(await fix()), recovered: 0 };
  if (!reread || !isWrong) return result;
  for (let round = 1; ; round++) {
    await reread();
    const overtaken = await comparison.record(reach, ['changing']);
    if (overtaken === 0) return result;
    if (round === maxRepairs) {
      return {
        ...result,
        left: result.left + overtaken,
        causes: [...result.causes, 'some rows kept changing in the source'],
      };
    }
    await comparison.rememberExpected();
    await fix();
  }
}

/** Compares the target with the source's table as it is now. */
export async function verifyTable(check: Check, snapshot: Snapshot): Promise<Outcome> {
  const { scratch, comparison, expected, options } = check;
  async function read(): Promise<void> {
    let done = 0;
    await expected.clear();
    for await (const rows of snapshot.rows()) {
      await expected.add(rows, 0);
      check.progress('READING', { unit: 'rows', done: (done += rows.length) });
    }
    await expected.flush();
    check.progress('COMPARING');
  }
  await read();
  const history = await readHistory(scratch, [snapshot.identity]);
  const reach = reachOf(history, { gap: expected.gap, partitions: 1, assumeComplete: options.assumeComplete });
  const suspects = await comparison.findSuspects(reach);
  const strangers = reach.strangers ? [] : await countStrangers(scratch, comparison.strangers);
  if (suspects === 0) return { groups: strangers, reach, notes: [] };
  const reread = snapshot.followsChanges ? read : undefined;
  if (reread) await confirm(check, reach, suspects, reread);
  // A suspect that has matched since is cleared for good, so that a repair touches only what is reported.
  await comparison.narrow(reach);
  const groups = [...(await summarize(scratch, `SELECT * FROM ${comparison.recorded}`)), ...strangers];
  return { groups, reach, notes: [], repair: options.repair ? await repair(check, reach, reread) : undefined };
}

import { offsetsTableName } from '../state/offsets-table.js';
import { type StoredStart, readStarts, rowsOnTarget } from '../state/starts-table.js';
import { columns } from '../state/state-table.js';
import type { Reach } from './comparison.js';
import type { ScratchTables } from './scratch-tables.js';

/** What the target database knows of how the table was filled. */
export interface History {
  /** Where this sync began in each of its partitions. */
  readonly starts: readonly StoredStart[];
  /** Another sync into the table, as its group and topic. */
  readonly otherWriter?: string;
}

export async function readHistory({ session, identity }: ScratchTables, topics: readonly string[]): Promise<History> {
  const isOwn = ({ groupId, topic }: Pick<StoredStart, 'groupId' | 'topic'>): boolean =>
    groupId === identity.groupId && topics.includes(topic);
  const starts = await readStarts(session, identity);
  const offsets = await rowsOnTarget(session, identity, offsetsTableName);
  const writers = offsets.map((row) => ({ groupId: String(row[columns.group]), topic: String(row[columns.topic]) }));
  const other = [...starts, ...writers].find((writer) => !isOwn(writer));
  return { starts: starts.filter(isOwn), otherWriter: other && `group "${other.groupId}" from "${other.topic}"` };
}

/** `reason` says, as a clause, why a row that the source has never had may belong in the table. */
export interface JudgedReach extends Reach, Pick<History, 'otherWriter'> {
  readonly reason?: string;
}

/** `gap` is what the source itself has lost. `partitions` is how many the sync reads. */
export function reachOf(
  { starts, otherWriter }: History,
  {
    gap,
    partitions,
    assumeComplete,
  }: { readonly gap?: string; readonly partitions: number; readonly assumeComplete?: boolean },
): JudgedReach {
  const reasons = [
    otherWriter && `another sync has written to the table (${otherWriter})`,
    gap,
    starts.length < partitions && 'there is no record of whether the table was empty when the sync began',
    starts.some(({ wasEmpty }) => !wasEmpty) && 'the table had rows before the sync began',
  ];
  const reason = assumeComplete ? undefined : reasons.find((each): each is string => Boolean(each));
  return { strangers: reason === undefined, deleted: reason === undefined || !otherWriter, reason, otherWriter };
}

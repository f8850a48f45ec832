import type { Reporter } from '../../diagnostics/reporter.js';
import { describeNote } from '../../sync/describe-note.js';
import type { SyncSummary } from '../../sync/sync-run.js';
import { formatCount, formatDuration } from '../../text/quantities.js';
import { type ResultEntry, newEntry } from '../context/step-result.js';

/** Reports how a sync ended, and returns it for the result. Changed or rejected values are warnings, which `-q` shows. */
export function reportSync(summary: SyncSummary, reporter: Reporter): ResultEntry {
  const { name, engine, events, upserts, deletes, skipped, deadLetters, notes, seconds } = summary;
  const counts = [formatCount(upserts, 'upserts'), formatCount(deletes, 'deletes'), `${formatCount(skipped)} skipped`];
  reporter.info(`${name}: ${formatCount(events, 'events')} in ${formatDuration(seconds)} (${counts.join(', ')}).`);
  if (deadLetters > 0) {
    reporter.warn(`${name}: ${formatCount(deadLetters, 'bad records')} went to the table jobs_launch_dead_letters.`);
  }
  for (const { kind, column, count } of notes) {
    reporter.warn(`${name}: ${describeNote(kind, column)} (${formatCount(count)} in all).`);
  }
  return newEntry({ sync: { name, engine, events, upserts, deletes, skipped, deadLetters, notes, seconds } });
}

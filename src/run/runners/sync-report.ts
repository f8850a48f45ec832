import type { Reporter } from '../../diagnostics/reporter.js';
import { describeNote } from '../../sync/describe-note.js';
import type { SyncSummary } from '../../sync/sync-run.js';
import { formatCount, formatDuration } from '../../text/quantities.js';

/** The closing summary. What changed or held back a value is a warning, so that `-q` does not hide it. */
export function reportSync(summary: SyncSummary, reporter: Reporter): void {
  const { name, events, upserts, deletes, skipped, deadLetters, notes, seconds } = summary;
  const counts = [formatCount(upserts, 'upserts'), formatCount(deletes, 'deletes'), `${formatCount(skipped)} skipped`];
  reporter.info(`${name}: ${formatCount(events, 'events')} in ${formatDuration(seconds)} (${counts.join(', ')}).`);
  if (deadLetters > 0) {
    reporter.warn(`${name}: ${formatCount(deadLetters, 'bad records')} went to the table jobs_launch_dead_letters.`);
  }
  for (const { kind, column, count } of notes) {
    reporter.warn(`${name}: ${describeNote(kind, column)} (${formatCount(count)} in all).`);
  }
}

import type { Progress } from '../../diagnostics/reporter.js';
import { formatCount, formatDuration } from '../../text/quantities.js';

const barWidth = 20;

/** One task as one line. `rate` is in units a second. */
export function formatProgress(progress: Progress, { rate, bar }: { rate?: number; bar: boolean }): string {
  const { task, state, unit, done, remaining, finished } = progress;
  const parts = [state];
  if (done !== undefined) parts.push(unit ? formatCount(done, unit) : formatCount(done));
  if (!finished) {
    if (rate) parts.push(`${formatCount(Math.ceil(rate))}/s`);
    if (remaining !== undefined)
      parts.push(unit === 'events' ? `lag ${formatCount(remaining)}` : `${formatCount(remaining)} to go`);
    if (rate && remaining) parts.push(`${formatDuration(Math.ceil(remaining / rate))} left`);
  }
  const drawn = bar && !finished && done !== undefined && remaining !== undefined ? `${barOf(done, remaining)} ` : '';
  return `${task}: ${drawn}${parts.join(', ')}`;
}

function barOf(done: number, remaining: number): string {
  const filled = remaining > 0 ? Math.floor((barWidth * done) / (done + remaining)) : barWidth;
  return '█'.repeat(filled) + '░'.repeat(barWidth - filled);
}

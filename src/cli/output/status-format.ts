import type { JobStatus, TaskStatus } from '../../index.js';
import { isActive } from '../../run/status/job-status.js';
import { formatCount, formatDuration } from '../../text/quantities.js';
import { formatTable } from './table.js';

const count = (value?: number): string => (value === undefined ? '-' : formatCount(value));
const isNumeric = (heading: string): boolean => ['uptime', 'restarts', 'rows', 'lag'].includes(heading);
const ago = (time?: string): string =>
  time ? `${duration(Math.max(0, Date.now() - Date.parse(time)) / 1000)} ago` : '-';

function duration(seconds?: number): string {
  if (seconds === undefined) return '-';
  return seconds < 172_800 ? formatDuration(Math.round(seconds)) : `${Math.floor(seconds / 86_400)} days`;
}

function total(tasks: readonly TaskStatus[], of: 'restarts' | 'rows' | 'lag'): string {
  const known = tasks.flatMap((task) => task[of] ?? []);
  return count(known.length > 0 ? known.reduce((a, b) => a + b) : undefined);
}

export function formatList(jobs: readonly JobStatus[]): string {
  const rows = jobs.map(({ name, state, seconds, where, tasks }) => [
    name,
    state,
    duration(seconds),
    ...(['restarts', 'rows', 'lag'] as const).map((of) => total(tasks, of)),
    where,
  ]);
  const header = ['job', 'state', 'uptime', 'restarts', 'rows', 'lag', 'where'];
  return formatTable(header, rows, header.map(isNumeric));
}

export function formatStatus({ name, state, where, pid, startedAt, seconds, failure, tasks }: JobStatus): string {
  const place = [where === 'local' ? 'on this machine' : `on ${where}`, pid && `process ${pid}`]
    .filter(Boolean)
    .join(', ');
  const lines = [
    `${name}: ${state}, ${place}`,
    `Started ${startedAt.replace(/\.\d+/, '')}${seconds ? `, ${isActive(state) ? 'up' : 'ran'} for ${duration(seconds)}` : ''}`,
  ];
  if (failure) lines.push(`Cause: ${failure}`);
  if (tasks.length === 0) return lines.join('\n');

  const rows = tasks.map((task) => [
    task.name,
    task.engine,
    task.state,
    ...[task.restarts, task.rows, task.lag].map(count),
    ago(task.lastCheckpoint?.at),
  ]);
  const header = ['task', 'engine', 'state', 'restarts', 'rows', 'lag', 'checkpoint'];
  const notes = tasks.flatMap((task) => [
    ...(task.failure && !failure?.includes(task.failure) ? [`${task.name} last failed with: ${task.failure}`] : []),
    ...(task.lastCheckpoint?.path && !isActive(state) && state !== 'finished'
      ? [`${task.name} has its state in ${task.lastCheckpoint.path}`]
      : []),
  ]);
  const table = formatTable(header, rows, header.map(isNumeric));
  return [lines.join('\n'), table, notes.join('\n')].filter(Boolean).join('\n\n');
}

import { open } from 'node:fs/promises';
import { type FlinkCluster, hasEnded } from '../flink/flink-engine.js';
import { isListening } from '../resident/control-socket.js';
import { registeredIn } from '../resident/register.js';
import { type JobStatus, isActive } from '../run/status/job-status.js';
import { runsFolder } from '../run/status/launch-info.js';
import { logFileIn } from '../run/status/run-log.js';
import { pause } from '../time/pause.js';
import type { LogOptions } from './api-types.js';
import type { Project } from './project.js';

/** Reads the log of the job's last launch on this machine, and then the job manager's lines about its Flink jobs. */
export async function readLogs(status: JobStatus, project: Project, options: LogOptions): Promise<void> {
  const { home, cluster, redact } = project;
  const { follow, signal } = options;
  const onLine = (line: string): void => options.onLine(redact(line));
  const [entry] = await registeredIn(runsFolder(home, status.name));
  if (entry) {
    const tail = tailOf(logFileIn(entry.folder), onLine);
    do await tail();
    while (follow && (await isListening(entry.socket)) && (await pause(250, signal)));
    await tail();
  }
  if (!cluster || status.where === 'local') return;
  const ids = status.tasks.flatMap(({ id }) => id ?? []);
  const isRunning = async (): Promise<boolean> =>
    (await cluster.jobs()).some(({ id, state }) => ids.includes(id) && !hasEnded(state));
  const seen = new Set<string>();
  for (let going = follow && isActive(status.state); ; going = await isRunning()) {
    const lines = await clusterLines(cluster, ids);
    for (const line of lines) if (!seen.has(line)) onLine(line);
    for (const line of lines) seen.add(line);
    if (!going || !(await pause(5_000, signal))) return;
  }
}

async function clusterLines(cluster: FlinkCluster, ids: readonly string[]): Promise<string[]> {
  const lines: string[] = [];
  for await (const line of cluster.logLines()) if (ids.some((id) => line.includes(id))) lines.push(line);
  for (const id of ids) {
    const failure = await cluster.job(id).failure();
    if (failure) lines.push(`The last failure of job ${id}:`, ...failure.trace.trimEnd().split('\n'));
  }
  return lines;
}

/** Each call passes on the whole lines that have been added since the previous call. */
function tailOf(file: string, onLine: (line: string) => void): () => Promise<void> {
  let offset = 0;
  return async () => {
    const handle = await open(file).catch(() => undefined);
    if (!handle) return;
    try {
      const { size } = await handle.stat();
      // The log has been rotated.
      if (size < offset) offset = 0;
      const { buffer } = await handle.read(Buffer.alloc(size - offset), 0, size - offset, offset);
      const whole = buffer.lastIndexOf('\n') + 1;
      offset += whole;
      for (const line of buffer.toString('utf8', 0, whole).split('\n').slice(0, -1)) onLine(line);
    } finally {
      await handle.close();
    }
  };
}

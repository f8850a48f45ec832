import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import { RunError, messageOf } from '../../../diagnostics/errors.js';
import type { ProgressTracker } from '../../apply/progress-tracker.js';

type Metric = readonly [name: string, type: string, help: string, read: (progress: ProgressTracker) => number];

const metrics: readonly Metric[] = [
  ['events_total', 'counter', 'Messages read and committed.', ({ counts }) => counts.events],
  ['upserts_total', 'counter', 'Rows inserted or updated.', ({ counts }) => counts.upserts],
  ['deletes_total', 'counter', 'Rows deleted.', ({ counts }) => counts.deletes],
  ['skipped_total', 'counter', 'Tombstones, DDL, heartbeats and filtered messages.', ({ counts }) => counts.skipped],
  ['dead_letters_total', 'counter', 'Bad records set aside.', ({ counts }) => counts.deadLetters],
  ['lag', 'gauge', 'Offsets between what is committed and the end of the topics.', ({ lag }) => lag],
];

interface Endpoint {
  readonly server: Server;
  readonly listening: Promise<unknown>;
  readonly syncs: Map<ProgressTracker, string>;
}

/** By port, since the syncs of one job share it. */
const endpoints = new Map<number, Endpoint>();

function exposition(syncs: Endpoint['syncs']): string {
  const lines = metrics.flatMap(([name, type, help, read]) => [
    `# HELP jobs_launch_${name} ${help}`,
    `# TYPE jobs_launch_${name} ${type}`,
    ...[...syncs].map(([progress, labels]) => `jobs_launch_${name}{${labels}} ${read(progress)}`),
  ]);
  return `${lines.join('\n')}\n`;
}

function openEndpoint(port: number): Endpoint {
  const syncs = new Map<ProgressTracker, string>();
  const server = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(exposition(syncs));
  });
  return { server, syncs, listening: once(server.listen(port, '127.0.0.1'), 'listening') };
}

/** Serves a sync's counts to Prometheus on loopback. Returns the function that stops serving them. */
export async function serveMetrics(
  port: number,
  labels: Readonly<Record<string, string>>,
  progress: ProgressTracker,
): Promise<() => void> {
  const endpoint = endpoints.get(port) ?? openEndpoint(port);
  const escaped = (value: string): string => value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  endpoints.set(port, endpoint);
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escaped(value)}"`);
  endpoint.syncs.set(progress, pairs.join());
  const stopServing = (): void => {
    endpoint.syncs.delete(progress);
    if (endpoint.syncs.size > 0) return;
    endpoints.delete(port);
    endpoint.server.close().closeAllConnections();
  };
  try {
    await endpoint.listening;
  } catch (error) {
    stopServing();
    throw new RunError(`Cannot serve metrics on metrics.port ${port}: ${messageOf(error)}`, { cause: error });
  }
  return stopServing;
}

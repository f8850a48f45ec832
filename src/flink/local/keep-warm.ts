import { once } from 'node:events';
import type { Socket } from 'node:net';
import { createSecrets } from '../../config/secrets.js';
import { RunError } from '../../diagnostics/errors.js';
import type { ParentProcess } from '../../resident/background.js';
import { register } from '../../resident/register.js';
import { pause } from '../../time/pause.js';
import { RestClient } from '../client/rest-client.js';
import { RestCluster } from '../client/rest-cluster.js';
import { localServer } from '../client/rest-engine.js';
import { everydayNeeds } from '../connectors/bundles.js';
import { hasEnded } from '../flink-engine.js';
import { warmUp } from './class-archive.js';
import type { LocalEngine } from './engine-process.js';
import { startLocalEngine } from './local-engine.js';
import { type WarmEngineRequest, detailsFor, warmEngineFolder } from './warm-engine.js';

/** A submission that was in flight when its launch died may become a job up to this much later. */
const cleanupMillis = 120_000;
/** One round loads Flink's classes. It takes more before the JVM has compiled the planner. */
const warmUpRounds = 8;

/** The main function of the process that `engine start` leaves running. It holds the key and redacts the log. */
export async function keepWarm(home: string, parent: ParentProcess): Promise<void> {
  const secrets = createSecrets();
  const stopping = new AbortController();
  const leases = new Set<Socket>();
  let announce: (engine?: LocalEngine) => void = () => {};
  const ready = new Promise<LocalEngine | undefined>((resolve) => (announce = resolve));
  let announceEnd = (): void => {};
  const ended = new Promise<void>((resolve) => (announceEnd = resolve));

  async function answer(request: WarmEngineRequest, caller: Socket): Promise<unknown> {
    if (request.verb === 'mask') return request.secrets.forEach((password) => secrets.learn({ password }));
    const engine = await ready;
    if (!engine) return undefined;
    if (request.verb === 'stop') {
      if (leases.size > 0) throw new RunError('Jobs are running on the warm engine. Stop them first: see `list`.');
      stopping.abort();
      return ended;
    }
    // A launch that comes too late starts an engine of its own.
    if (stopping.signal.aborted) return undefined;
    const { prefix } = request;
    if (prefix) {
      leases.add(caller);
      caller.once('close', () => {
        leases.delete(caller);
        cancelLeftovers(engine, prefix).catch(() => {});
      });
    }
    return engine.endpoints;
  }

  const registration = await register(warmEngineFolder(home), detailsFor(everydayNeeds), answer, (running) => {
    if (running.length > 0) throw new RunError('Another command is starting the warm engine.');
  });
  const { reporter } = parent;
  const signal = AbortSignal.any([parent.signal, stopping.signal]);
  let engine: LocalEngine | undefined;
  try {
    engine = await startLocalEngine({ needs: everydayNeeds, home, reporter, signal, redact: secrets.redact, cwd: '/' });
    for (let round = 0; round < warmUpRounds; round++) await warmUp(engine, signal);
    announce(engine);
    await parent.answer(undefined);
    if (!signal.aborted) await Promise.race([engine.ended, once(signal, 'abort')]);
  } finally {
    stopping.abort();
    announce();
    await engine?.close();
    await registration.end();
    announceEnd();
    await registration.answered();
  }
}

async function cancelLeftovers({ endpoints }: LocalEngine, prefix: string): Promise<void> {
  const cluster = new RestCluster(new RestClient(localServer(endpoints.clusterUrl, endpoints), { redact: String }));
  try {
    for (let waited = 0; waited < cleanupMillis; waited += 2_000) {
      const left = (await cluster.jobs()).filter(({ id, state }) => id.startsWith(prefix) && !hasEnded(state));
      await Promise.all(left.map(({ id }) => cluster.job(id).cancel()));
      await pause(2_000);
    }
  } finally {
    await cluster.close();
  }
}

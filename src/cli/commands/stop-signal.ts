import { constants } from 'node:os';
import type { Reporter } from '../../diagnostics/reporter.js';

/** `npm` and shells pass on a Ctrl-C that the terminal already sent to the whole group. That is one request, not two. */
const echoMillis = 500;

/** Aborts on the first SIGINT or SIGTERM, or when stdout closes. A second signal ends the process at once. */
export function stopSignal(reporter: Pick<Reporter, 'info'>): AbortSignal {
  const controller = new AbortController();
  let askedAt = 0;
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (!controller.signal.aborted) {
        askedAt = performance.now();
        reporter.info('Stopping. Signal again to end at once.');
        controller.abort();
      } else if (performance.now() - askedAt > echoMillis) {
        process.exit(128 + constants.signals[name]);
      }
    });
  }
  process.stdout.on('error', () => controller.abort());
  return controller.signal;
}

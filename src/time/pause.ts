import { setTimeout as sleep } from 'node:timers/promises';

/** False if `signal` cut the wait short. */
export function pause(millis: number, signal?: AbortSignal): Promise<boolean> {
  return sleep(millis, true, { signal }).catch(() => false);
}

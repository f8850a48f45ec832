import type { SyncPlan } from '../sync-plan.js';
import type { RunningSync, SyncEngineName, SyncStartOptions } from '../sync-run.js';
import { unsupportedByDirect } from './direct/unsupported-reasons.js';
import { unsupportedByFlink } from './flink/unsupported-reasons.js';

export interface SyncEngine {
  /** The engine's name in messages. */
  readonly title: string;
  /** Whether it runs in the launch's Flink, where later operates can use the sync's tables. */
  readonly usesFlink: boolean;
  /** Why it cannot run a sync exactly, each as a clause. Empty if it can. */
  unsupportedReasons(plan: SyncPlan): string[];
  /** Takes the lock of each table and starts them all. The plans are of one DataSync, and have no unsupported reason. */
  start(plans: readonly SyncPlan[], options: SyncStartOptions): Promise<RunningSync>;
}

/** In the order in which `--engine auto` tries them. */
export const syncEngines: Readonly<Record<SyncEngineName, SyncEngine>> = {
  direct: {
    title: 'direct',
    usesFlink: false,
    unsupportedReasons: unsupportedByDirect,
    start: async (plans, options) => (await import('./direct/start-direct-sync.js')).startDirectSync(plans, options),
  },
  flink: {
    title: 'Flink',
    usesFlink: true,
    unsupportedReasons: unsupportedByFlink,
    start: async (plans, options) => (await import('./flink/start-flink-sync.js')).startFlinkSync(plans, options),
  },
};

export const syncEngineNames = Object.keys(syncEngines) as SyncEngineName[];

/** Whether a sync may end up on Flink under this choice of engine. */
export function mayUseFlink(choice: SyncEngineName | 'auto'): boolean {
  return choice === 'auto' || syncEngines[choice].usesFlink;
}

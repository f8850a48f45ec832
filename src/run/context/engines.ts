import type { BeanShell } from '../../beanshell/start-beanshell.js';
import type {
  FlinkCluster,
  FlinkEngine,
  FlinkNeeds,
  FlinkSession,
  LocalEngineOptions,
} from '../../flink/flink-engine.js';
import type { ClusterSettings } from '../../flink/settings/cluster-settings.js';
import type { Options } from '../../sql/option-list.js';

interface EngineOptions extends Omit<LocalEngineOptions, 'needs'> {
  /** Called once, when Flink starts. */
  readonly needs: () => FlinkNeeds;
  readonly signal: AbortSignal;
  readonly settings: Options;
  readonly redact: (text: string) => string;
  readonly secrets: () => readonly string[];
  readonly cluster?: ClusterSettings;
  /** An engine that is already running, and that outlives the launch. */
  readonly shared?: FlinkEngine;
}

/** The JVMs of one launch. Each starts at its first use, so a job that needs none starts none. */
export class Engines {
  #cluster?: FlinkCluster;
  #flink?: Promise<FlinkEngine>;
  #session?: Promise<FlinkSession>;
  #beanShell?: Promise<BeanShell>;

  constructor(private readonly options: EngineOptions) {}

  /** Undefined if Flink is on this machine. */
  async cluster(): Promise<FlinkCluster | undefined> {
    const { cluster, redact } = this.options;
    if (!cluster) return undefined;
    const { openCluster } = await import('../../flink/cluster/open-cluster.js');
    return (this.#cluster ??= openCluster(cluster, { redact }));
  }

  flink(): Promise<FlinkEngine> {
    return (this.#flink ??= this.options.shared ? Promise.resolve(this.options.shared) : this.#startFlink());
  }

  /** The session that the job's statements run in. */
  session(): Promise<FlinkSession> {
    return (this.#session ??= this.openSession());
  }

  /** A new session, which the caller closes. */
  async openSession(settings = this.options.settings): Promise<FlinkSession> {
    // Flink must not wait for an INSERT. The runner waits, so that it can watch and stop the job.
    return (await this.flink()).openSession({ ...settings, 'table.dml-sync': 'false' });
  }

  beanShell(): Promise<BeanShell> {
    const { reporter, classpath, onOutput } = this.options;
    return (this.#beanShell ??= import('../../beanshell/start-beanshell.js').then(({ startBeanShell }) =>
      startBeanShell({ reporter, classpath, onOutput }),
    ));
  }

  async close(): Promise<void> {
    const resources = [this.#beanShell, this.options.shared ? this.#session : this.#flink];
    await Promise.allSettled(resources.map(async (resource) => (await resource)?.close()));
    await this.#cluster?.close();
  }

  async #startFlink(): Promise<FlinkEngine> {
    const options = { ...this.options, needs: this.options.needs() };
    const cluster = await this.cluster();
    if (cluster && options.cluster) {
      return (await import('../../flink/cluster/cluster-engine.js')).clusterEngine(cluster, options.cluster, options);
    }
    const warm = await (await import('../../flink/local/warm-engine.js')).joinWarmEngine(options);
    if (warm) return warm;
    options.reporter.info('Starting Flink.');
    return (await import('../../flink/local/local-engine.js')).startLocalEngine(options);
  }
}

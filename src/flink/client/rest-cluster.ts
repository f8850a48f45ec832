import { createInterface } from 'node:readline';
import type { Options } from '../../sql/option-list.js';
import type { FlinkCluster, FlinkJob, FlinkJobState, ListedJob } from '../flink-engine.js';
import type { RestClient } from './rest-client.js';
import { RestJob } from './rest-job.js';

/** A session cluster, through its job manager. */
export class RestCluster implements FlinkCluster {
  readonly showsTags = true;

  constructor(readonly client: RestClient) {}

  get address(): string {
    return this.client.url;
  }

  async version(): Promise<string> {
    return (await this.client.json<{ 'flink-version': string }>('GET', '/config'))['flink-version'];
  }

  async settings(): Promise<Options> {
    const entries = await this.client.json<{ key: string; value: string }[]>('GET', '/jobmanager/config');
    return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
  }

  async jobs(): Promise<ListedJob[]> {
    type Answer = { jobs: { jid: string; name: string; state: FlinkJobState; 'start-time': number }[] };
    const { jobs } = await this.client.json<Answer>('GET', '/jobs/overview');
    return jobs.map(({ jid, name, state, 'start-time': at }) => ({ id: jid, name, state, startedAt: new Date(at) }));
  }

  job(id: string): FlinkJob {
    return new RestJob(this.client, id);
  }

  async *logLines(): AsyncIterable<string> {
    const response = await this.client.open({ method: 'GET', path: '/jobmanager/log' });
    // A job manager that logs to its standard output has no file to serve.
    if (response.statusCode === 200) yield* createInterface({ input: response });
    else response.resume();
  }

  async close(): Promise<void> {
    this.client.close();
  }
}

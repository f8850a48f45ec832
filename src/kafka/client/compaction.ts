import type { Datasource } from '../../config/config.js';
import { Cluster } from '../protocol/cluster.js';

const topicResource = 2;

/** Whether compaction may have removed messages from any of the topics. True if we cannot read their config. */
export async function mayBeCompacted(datasource: Datasource, topics: readonly string[]): Promise<boolean> {
  const cluster = await Cluster.connect(datasource);
  try {
    const resources = topics.map((name) => ({ type: topicResource, name, configNames: ['cleanup.policy'] }));
    const answer = await (await cluster.anyBroker()).call('DescribeConfigs', { resources });
    return answer.resources.some(({ configEntries }) => configEntries[0].configValue.includes('compact'));
  } catch {
    return true;
  } finally {
    cluster.close();
  }
}

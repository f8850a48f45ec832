import type { KafkaClient } from '../../../kafka/kafka-client.js';
import { digest } from '../../../text/digest.js';
import { addressOf } from '../../datasource-address.js';
import type { SyncPlan } from '../../sync-plan.js';

const markPrefix = 'jobs-launch/1 ';

/** Tells a table from those of the same name in other databases. It holds no secret. */
export function targetDigest({ target: { datasource, table } }: SyncPlan): string {
  const identity = [addressOf(datasource), table?.schema, table?.name];
  return digest(JSON.stringify(identity), 8);
}

/**
 * A group is named after its table alone, so syncs into two databases share one. Each marks the offsets that it
 * commits, and passes over another's: to start from those would skip all that the other has read.
 */
export function sharingGroup(kafka: KafkaClient, plan: SyncPlan, warn: (message: string) => void): KafkaClient {
  const mark = markPrefix + targetDigest(plan);
  return {
    ...kafka,
    commit: (groupId, offsets) =>
      kafka.commit(
        groupId,
        offsets.map((offset) => ({ ...offset, metadata: mark })),
      ),
    async groupOffsets(groupId, partitions) {
      const all = await kafka.groupOffsets(groupId, partitions);
      const usable = all.filter(({ metadata = '' }) => metadata === mark || !metadata.startsWith(markPrefix));
      if (usable.length < all.length) {
        warn(
          `group "${groupId}" holds the offsets of a sync into another database or schema, which are not used; ` +
            'properties.group.id in <from-config> gives a sync its own group.',
        );
      }
      return usable;
    },
  };
}

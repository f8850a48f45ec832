import type { Datasource } from '../../config/config.js';
import type { KafkaClient } from '../kafka-client.js';

/** Reaches one of the datasource's brokers and logs in. kafkajs is loaded only now. */
export async function connectKafka(datasource: Datasource): Promise<KafkaClient> {
  const { openClient } = await import('./cluster-client.js');
  return openClient(datasource);
}

import type { Datasource } from '../../config/config.js';
import type { OpenStream, Source } from '../source.js';
import type { SyncSource } from '../sync-plan.js';
import { connectorSource } from './connector/connector-source.js';
import { kafkaSource } from './kafka/kafka-source.js';
import { tableSource } from './table/table-source.js';

/** The sources of syncs. A datasource that none of them reads is left to its Flink connector. */
export const sources: Source[] = [kafkaSource, tableSource];

export function sourceFor({ datasource }: { readonly datasource: Datasource }): Source {
  return sources.find((source) => source.reads(datasource)) ?? connectorSource;
}

/** For a source that has planned messages. */
export const openStream: OpenStream = (plan, connections, warn) => {
  const open = sourceFor(plan.source).openStream;
  if (!open) throw new TypeError(`The source of ${plan.name} has no stream.`);
  return open(plan, connections, warn);
};

/** Which of a source's options keep Node from reading its messages, each as a clause. */
export function unsupportedSourceOptions(source: SyncSource): string[] {
  const options = source.kind === 'messages' ? sourceFor(source).unsupportedOptions?.(source) : undefined;
  return options?.map((option) => `its source has the option ${option}`) ?? [];
}

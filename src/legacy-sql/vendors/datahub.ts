import { timeZone } from '../../time/time-zone.js';
import { translatePartitionKeys } from './dtstack-kafka.js';
import { type Vendor, type VendorTable, readTimeZone, translateParallelism } from './vendor.js';

export const datahubDatasource = 'datahub';

const accessOptions = ['endPoint', 'accessId', 'accessKey'];
const tuningOptions = [
  ...['maxFetchSize', 'maxBufferSize', 'batchReadSize'],
  ...['batchCount', 'batchSize', 'batchWriteTimeoutMs', 'flushInterval'],
  ...['retryTimeout', 'retryInterval', 'maxRetryTimes', 'retryIntervalMs'],
];

/** A wall clock in `zone`, or else on this machine, as milliseconds since 1970. */
function readInstant({ options }: VendorTable, name: string, zone: string | undefined): string | undefined {
  const text = options.text(name)?.trim().replace(' ', 'T');
  if (text === undefined) return undefined;
  const wall = new Date(`${text}Z`);
  if (text.length !== 19 || wall.toJSON()?.slice(0, 19) !== text) {
    options.refuse(name, "must be a time such as '2024-03-01 14:30:00'.");
    return undefined;
  }
  return String(zone ? timeZone(zone).toInstant(wall.getTime() / 1000) * 1000 : new Date(text).getTime());
}

function translateRange(table: VendorTable): void {
  const { options, scope } = table;
  const ofSession = scope.settings['table.local-time-zone'];
  const zone = readTimeZone(options) ?? (ofSession === 'default' ? undefined : ofSession);
  for (const [name, bound] of [
    ['startTime', 'startup'],
    ['endTime', 'bounded'],
  ]) {
    const millis = readInstant(table, name, zone);
    options.set(`scan.${bound}.mode`, millis && 'timestamp', name);
    options.set(`scan.${bound}.timestamp-millis`, millis, name);
  }
  if (!options.has('scan.startup.mode')) options.set('scan.startup.mode', 'latest-offset');
}

/** Translates a DataHub table into a Kafka table, because we have no connector for DataHub's protocol. */
export const datahub: Vendor = {
  connector: 'kafka',
  translate(table) {
    const { options, scope, notes } = table;
    const inherits = Object.hasOwn(scope.inherited, 'properties.bootstrap.servers');
    if (!inherits && !scope.hasBrokers(datahubDatasource)) {
      const property = `datasource.${datahubDatasource}.properties.bootstrap.servers`;
      const message = `A DataHub table runs on Kafka here. Give its brokers in the property ${property}.`;
      notes.error(message, options.startOf('connector'));
    }
    const topic = ['project', 'topic'].map((name) => {
      const part = options.text(name)?.trim();
      if (!part) options.refuse(name, 'is needed for a DataHub table.');
      return part;
    });
    options.set('topic', topic.join('.'), 'topic');
    options.rename('subId', 'properties.group.id');
    options.set('format', 'json');
    translateRange(table);
    translatePartitionKeys(options, 'hashFields');
    options.ignore(accessOptions, `this table is the Kafka topic ${topic.join('.')}, not DataHub's.`);
    options.ignore(tuningOptions, "Kafka's client is tuned by options that start with 'properties.'.");
    options.ignore(['lengthCheck', 'columnErrorDebug', 'isBlob'], 'the messages are JSON objects.');
    translateParallelism(table);
    return { keyless: true, datasource: inherits ? undefined : datahubDatasource };
  },
};

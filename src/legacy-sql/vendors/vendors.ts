import { blinkCsv, blinkPostgres } from './blink.js';
import { datahub } from './datahub.js';
import { dtstackKafka } from './dtstack-kafka.js';
import { dtstackCassandra, dtstackConsole, dtstackDatabase } from './dtstack.js';
import type { Vendor } from './vendor.js';

/** By the value of a table's option `type`. */
export const vendors: ReadonlyMap<string, Vendor> = new Map([
  ['cassandra', dtstackCassandra],
  ['console', dtstackConsole],
  ['csv', blinkCsv],
  ['datahub', datahub],
  ['kafka', dtstackKafka],
  ['kafka09', dtstackKafka],
  ['kafka10', dtstackKafka],
  ['kafka11', dtstackKafka],
  ['mysql', dtstackDatabase],
  ['postgres', blinkPostgres],
  ['postgresql', dtstackDatabase],
]);

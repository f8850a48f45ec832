import { translateSideTable } from './lookup-cache.js';
import { type Vendor, type VendorTable, dtstackTypes, translateParallelism } from './vendor.js';

function translateAccess(table: VendorTable): void {
  const { options } = table;
  options.carry('userName', 'username');
  options.carry('password', 'password');
  options.carry('batchSize', 'sink.buffer-flush.max-rows', 'count');
  options.carry('batchWaitInterval', 'sink.buffer-flush.interval', 'millis');
  translateParallelism(table);
}

/** MySQL and PostgreSQL. */
export const dtstackDatabase: Vendor = {
  connector: 'database',
  bareTypes: dtstackTypes,
  translate(table) {
    const { name, side, keyed, options, notes } = table;
    options.require('url', 'url');
    const schema = options.text('schema');
    const tableName = options.text('tableName');
    options.set('table-name', schema ? `${schema}.${tableName ?? name}` : tableName, 'tableName');
    translateAccess(table);
    options.carry('asyncPoolSize', 'connection.pool-size', 'count');
    const mode = options.choice('updateMode', ['upsert', 'append']);
    const allReplace = options.flag('allReplace');
    if (mode === 'upsert' && !keyed) {
      const message = `The sink ${name} has updateMode = 'upsert', which needs a PRIMARY KEY.`;
      table.whenWritten.push(notes.diagnostic('error', message, options.startOf('updateMode')));
    }
    if (!side && (mode === 'append' || !keyed)) options.set('sink.ignore-delete', 'true', 'updateMode');
    if (!side && keyed && !allReplace) options.set('sink.ignore-nulls', 'true', 'allReplace');
    return translateSideTable(table);
  },
};

export const dtstackCassandra: Vendor = {
  connector: 'cassandra',
  bareTypes: dtstackTypes,
  translate(table) {
    const { side, options } = table;
    options.require('address', 'hosts');
    options.require('database', 'keyspace');
    options.carry('tableName', 'table-name');
    translateAccess(table);
    options.carry('maxRequestsPerConnection', 'connection.max-requests', 'count');
    options.carry('coreConnectionsPerHost', 'connection.pool-size', 'count');
    options.carry('maxQueueSize', 'connection.max-queue-size', 'count');
    options.carry('readTimeoutMillis', 'connection.request-timeout', 'millis');
    options.carry('connectTimeoutMillis', 'connection.connect-timeout', 'millis');
    options.ignore(
      ['maxConnectionsPerHost', 'poolTimeoutMillis'],
      "today's driver keeps a fixed pool of coreConnectionsPerHost connections.",
    );
    if (!side) for (const name of ['sink.ignore-nulls', 'sink.ignore-delete']) options.set(name, 'true');
    return translateSideTable(table);
  },
};

export const dtstackConsole: Vendor = {
  connector: 'print',
  bareTypes: dtstackTypes,
  translate(table) {
    translateParallelism(table);
    return {};
  },
};

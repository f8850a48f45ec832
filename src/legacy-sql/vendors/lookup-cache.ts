import type { VendorTable, TableFeatures } from './vendor.js';

/** `cache` and its settings, which Blink and DTStack share but for the default of the time to live. */
export function translateCache({ options }: VendorTable, defaultTtl: string, async: boolean): void {
  const cache = options.choice('cache', ['NONE', 'LRU', 'ALL']);
  const ttl = options.millis('cacheTTLMs') ?? defaultTtl;
  const size = options.count('cacheSize') ?? '10000';
  if (cache === 'ALL') {
    options.set('lookup.cache', 'FULL', 'cache');
    options.set('lookup.full-cache.periodic-reload.interval', ttl, 'cacheTTLMs');
    return;
  }
  if (async) options.set('lookup.async', 'true');
  if (cache !== 'LRU') return options.ignore(['cacheTTLMs', 'cacheSize'], 'this table has no cache.');
  options.set('lookup.cache', 'PARTIAL', 'cache');
  options.set('lookup.partial-cache.max-rows', size, 'cacheSize');
  options.set('lookup.partial-cache.expire-after-write', ttl, 'cacheTTLMs');
}

/** What DTStack's side tables take, whatever their store. */
export function translateSideTable(table: VendorTable): TableFeatures {
  const { options, side } = table;
  translateCache(table, '60000 ms', side);
  options.ignore('cacheMode', 'set table.exec.async-lookup.output-mode for the job.');
  options.ignore('asyncCapacity', 'set table.exec.async-lookup.buffer-capacity for the job.');
  options.ignore('asyncTimeout', 'set table.exec.async-lookup.timeout for the job.');
  return { partitionedJoin: options.flag('partitionedJoin'), unindexedLookup: 'warning' };
}

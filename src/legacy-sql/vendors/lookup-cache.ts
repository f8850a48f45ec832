import type { VendorTable, TableFeatures } from './vendor.js';

/** Translates `cache` and its settings. Blink and DTStack differ only in the default time to live. */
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

/** Translates the options that all of DTStack's side tables have. */
export function translateSideTable(table: VendorTable): TableFeatures {
  const { options, side } = table;
  translateCache(table, '60000 ms', side);
  options.ignore('cacheMode', 'set table.exec.async-lookup.output-mode for the job.');
  options.ignore('asyncCapacity', 'set table.exec.async-lookup.buffer-capacity for the job.');
  options.ignore('asyncTimeout', 'set table.exec.async-lookup.timeout for the job.');
  return { partitionedJoin: options.flag('partitionedJoin'), unindexedLookup: 'warning' };
}

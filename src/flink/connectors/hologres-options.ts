import type { Options } from '../../sql/option-list.js';

/** Each option that our connector supports, with the vendor's old and new names for it. All are accepted. */
const supported: Readonly<Record<string, readonly string[]>> = {
  connector: [],
  endpoint: [],
  dbname: [],
  'table-name': ['tableName'],
  username: [],
  password: [],
  sslmode: ['connection.ssl.mode'],
  sslrootcert: ['connection.ssl.root-cert.location'],
  'connection.pool-size': ['connectionSize', 'connection.pool.size'],

  'lookup.async': ['async'],
  'lookup.insert-if-not-exists': ['insertIfNotExists'],
  'lookup.max-retries': [],
  'lookup.cache': ['cache'],
  cacheTTLMs: [],
  'lookup.partial-cache.max-rows': ['cacheSize'],
  'lookup.partial-cache.cache-missing-key': ['cacheEmpty'],
  'lookup.partial-cache.expire-after-write': [],
  'lookup.partial-cache.expire-after-access': [],
  'lookup.full-cache.periodic-reload.interval': [],

  'sink.on-conflict': ['mutateType', 'sink.on-conflict-action'],
  insertOrUpdate: [],
  'sink.write-mode': ['jdbcCopyWriteMode'],
  bulkLoad: [],
  'sink.ignore-delete': ['ignoreDelete'],
  'sink.delete-strategy': [],
  'sink.ignore-nulls': ['ignoreNullWhenUpdate', 'sink.ignore-null-when-update.enabled'],
  'sink.buffer-flush.max-rows': ['jdbcWriteBatchSize', 'sink.insert.batch-size'],
  'sink.buffer-flush.interval': ['jdbcWriteFlushInterval', 'sink.insert.flush-interval-ms'],
  'sink.max-retries': ['jdbcRetryCount', 'retry-count'],
  'sink.parallelism': [],
  'sink.reshuffle': ['reshuffle-by-holo-distribution-key.enabled', 'sink.reshuffle-by-holo-distribution-key.enabled'],
  'sink.distribution-key': ['distribution_key'],
  'sink.shard-count': ['shard_count'],
};

export const hologresOptionNames: readonly string[] = Object.entries(supported).flat(2);

const canonicalNames = new Map(
  Object.entries(supported).flatMap(([ours, theirs]) =>
    [ours, ...theirs].map((name) => [name.toLowerCase(), ours.toLowerCase()] as const),
  ),
);

/** The same names as a properties file, which jvm/database reads. */
export const hologresOptionsFile = [...canonicalNames].map((pair) => `${pair.join('=')}\n`).join('');

/** Unsupported options that cannot be ignored, since they change the rows. Each has the feature that it enables. */
const essential: readonly (readonly [name: RegExp, what: string])[] = [
  [/^(source\.)?binlog$/, "reading a table's binary log"],
  [/^filter$/, 'a filter on the server'],
  [/^(createparttable|partitionrouter|sink\.create-missing-partition)$/, 'routing rows to partitions of its making'],
  [/^(sink\.)?(insert\.)?check-and-put\.column$/, 'conditional updates'],
  [/^sink\.insert\.conflict-(update-set|where)$/, 'conditional updates'],
  [/^(sink\.)?partial-insert\.enabled$/, 'writing only the columns that an INSERT names'],
];

export function isSupportedOption(name: string): boolean {
  return canonicalNames.has(name.toLowerCase());
}

/** The feature that an unsupported option enables, if ignoring the option would change the job's rows. */
export function essentialFeature(name: string, value: string): string | undefined {
  if (/^\s*(false)?\s*$/i.test(value)) return undefined;
  return essential.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];
}

/** The supported options under our names, with their values as written. */
export function underOurNames(options: Options): Options {
  return Object.fromEntries(
    Object.entries(options).flatMap(([name, value]) => {
      const ours = canonicalNames.get(name.toLowerCase());
      return ours ? [[ours, value]] : [];
    }),
  );
}

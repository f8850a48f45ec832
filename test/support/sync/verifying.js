// Verifies a job of jobs.js in this process, and makes the events that its tests sync.
import { load, verify } from '../../../src/index.js';
import { launchJob } from '../jobs.js';
import { freshTopic } from '../kafka/topics.js';
import { tableSync } from './sync-cases.js';

/** Takes the options of `load` and `verify`. */
export async function verifyJob({ file }, options = {}) {
  return verify(await load(file, options), options);
}

/** The result for a job's only table. */
export async function verifyTable(job, options) {
  return (await verifyJob(job, options)).tables[0];
}

/** The example keys of each kind of finding that a table has, as text: `{ missing: ['1'], different: ['2: v'] }`. */
export function findingsOf({ missing, different, extra, unjudged }) {
  const texts = ({ examples }) =>
    examples.map(({ key, columns }) => Object.values(key).join('/') + (columns ? `: ${columns.join(' ')}` : '')).sort();
  const all = {
    missing: texts(missing),
    different: texts(different),
    extra: texts(extra),
    unjudged: unjudged.flatMap(texts),
  };
  return Object.fromEntries(Object.entries(all).filter(([, keys]) => keys.length > 0));
}

export const inserted = (after) => JSON.stringify({ op: 'c', after });
export const updated = (after, before = null) => JSON.stringify({ op: 'u', before, after });
export const deleted = (before) => JSON.stringify({ op: 'd', before });

/** Makes table `t` and a topic, and syncs them. Takes the options of `tableSync`, `topic` for the topic, `before` and `flink`. */
export async function synced(db, columns, messages, { topic: topicOptions, before, flink, ...options } = {}) {
  await db.query(`CREATE TABLE t (${columns}); ${before ?? 'SELECT 1'}`);
  const topic = await freshTopic(messages, topicOptions);
  const job = await tableSync(db, topic, options);
  const catchUp = (more) => launchJob(job, { untilCaughtUp: true, flink, ...more });
  await catchUp();
  return { job, topic, catchUp };
}

/** Gives whole numbers below its argument. */
export function seededRandom(seed) {
  let state = seed;
  return (below) => (state = (state * 48271) % 2147483647) % below;
}

/** A seeded stream of changes to `keys` rows of `(id, n, note)`, each keyed by its id. `next(count)` gives more. */
export function changeStream(keys, seed = 1) {
  const random = seededRandom(seed);
  const live = new Set();
  const change = () => {
    const id = random(keys) + 1;
    const row = { id, n: random(1000), note: random(5) === 0 ? null : `note ${random(100)}` };
    const value = !live.has(id) ? inserted(row) : random(4) === 0 ? deleted({ id }) : updated(row);
    live[value.startsWith('{"op":"d"') ? 'delete' : 'add'](id);
    return { key: String(id), value };
  };
  return { next: (count) => Array.from({ length: count }, change), live };
}

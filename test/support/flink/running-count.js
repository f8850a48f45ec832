// A project whose job keeps a sum in Flink's state. What it has read is deleted from the topic, so a job that lost its
// state could not reach the right sum again.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { runCli } from '../cli.js';
import { executeSql, writeJob } from '../jobs.js';
import { freshName, freshTopic } from '../kafka/topics.js';
import { kafka, postgres } from '../servers.js';

/** Waits until `read` gives `expected`, and fails with what it last gave. */
export async function eventually(read, expected, withinMillis = 240_000) {
  for (const deadline = Date.now() + withinMillis; ; await sleep(250)) {
    const value = await read();
    if (isDeepStrictEqual(value, expected)) return;
    if (Date.now() > deadline) assert.deepEqual(value, expected);
  }
}

/** Runs the command in a folder, expects it to succeed, and gives its output. */
export async function command(folder, args, env) {
  const { status, stdout, stderr } = await runCli(args, { cwd: folder, env });
  assert.equal(status, 0, stdout + stderr);
  return args.includes('--json') ? JSON.parse(stdout) : stdout;
}

/** With `sync`, the job also copies each event to a table of its own. */
export async function runningCount(properties = {}, { sync = false } = {}) {
  const [db, broker, topic] = await Promise.all([postgres(), kafka(), freshTopic([], { partitions: 2 })]);
  await db.query('CREATE TABLE total (id INT PRIMARY KEY, n INT); CREATE TABLE events (id INT, n INT)');
  const name = freshName('count');
  const job = writeJob(
    [
      `<configuration>pipeline.name=${name}</configuration>`,
      executeSql(`CREATE TABLE feed (n INT) WITH ('properties.group.id' = '${name}')`, 'kafka'),
      executeSql('CREATE TABLE total (id INT PRIMARY KEY NOT ENFORCED, n INT)', 'db'),
      executeSql('INSERT INTO total SELECT 1, SUM(n) FROM feed WHERE n > 0'),
      sync ? '<data-sync from="kafka" to="db" table="events"/>' : '',
    ].join('\n'),
    {
      ...db.properties('db'),
      ...broker.properties('kafka'),
      'datasource.kafka.topic': topic.name,
      'datasource.kafka.format': 'json',
      'datasource.kafka.scan.startup.mode': 'earliest-offset',
      'execution.checkpointing.interval': '1 s',
      ...properties,
    },
  );
  let [sent, sum] = [0, 0];
  const count = {
    ...job,
    name,
    db,
    cli: (...args) => command(job.folder, args),
    tryCli: (...args) => runCli(args, { cwd: job.folder }),
    status: async () => JSON.parse((await count.tryCli('status', name, '--json')).stdout).jobs[0],
    edit: (from, to) => writeFileSync(job.file, readFileSync(job.file, 'utf8').replace(from, to)),
    /** Those below `counted` are for a filter to drop. */
    async send(numbers, counted = 1) {
      await topic.send(numbers.map((n) => ({ value: JSON.stringify({ id: ++sent, n }), partition: sent % 2 })));
      sum += numbers.filter((n) => n >= counted).reduce((a, b) => a + b, 0);
    },
    async isRight() {
      await eventually(() => db.query('SELECT n FROM total'), [{ n: sum }]);
      const copied = 'SELECT count(*)::int AS rows, count(DISTINCT id)::int AS ids FROM events';
      if (sync) await eventually(() => db.query(copied), [{ rows: sent, ids: sent }]);
    },
    /** Once a checkpoint covers all that was sent, only the state knows of it. */
    async forgetEvents() {
      const ends = (await topic.partitions()).map(({ end }) => end);
      await eventually(() => topic.groupOffsets(name), ends);
      for (const [partition, end] of ends.entries()) await topic.deleteBefore(end, partition);
    },
  };
  return count;
}

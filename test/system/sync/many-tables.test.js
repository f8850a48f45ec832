import assert from 'node:assert/strict';
import { startCli } from '../../support/cli.js';
import { startTimeout } from '../../support/servers.js';
import { describeManyTables, event, openShop, range } from '../../support/sync/many-tables.js';
import { databases } from '../../support/sync/sync-cases.js';
import { eventually } from '../../support/sync/sync-job.js';

describeManyTables('flink');

describe('one element of 50 tables', function () {
  this.timeout(startTimeout);
  const tables = range(50).map((number) => `t${number}`);
  const before = { id: 'int32', name: 'string' };
  const after = { ...before, day: { type: 'int32', name: 'io.debezium.time.Date' } };

  for (const database of Object.keys(databases)) {
    it(`fills an empty database, and a column that is added midway arrives with its values (${database})`, async () => {
      const { topic, job, rows } = await openShop(database);
      const snapshot = (table) => range(40).map((id) => event('r', { id, name: `${table}-${id}` }, { fields: before }));
      const topics = await Promise.all(tables.map((table) => topic(table, snapshot(table))));
      const { file } = job('*', { 'data.sync.create-table': true, 'data.sync.schema-change': 'add' });
      const command = startCli([file]);
      async function untilAll(expected) {
        for (const table of tables) {
          const isRight = async () => (await rows(table)).join() === expected(table).join();
          await Promise.race([
            eventually(isRight, () => `the rows of ${table}`, 300_000),
            command.finished.then(({ stderr }) => assert.fail(stderr)),
          ]);
        }
      }
      try {
        await untilAll((table) => range(40).map((id) => `${id} ${table}-${id}`));
        const changes = [
          event('d', { id: 1 }, { fields: before }),
          event('u', { id: 2, name: 'changed', day: 19_782 }, { fields: after }),
        ];
        await Promise.all(topics.map(({ send }) => send(changes)));
        await untilAll((table) => ['2 changed 2024-02-29', ...range(38, 3).map((id) => `${id} ${table}-${id} null`)]);
      } finally {
        command.child.kill('SIGTERM');
      }
      const { status, stderr } = await command.finished;
      assert.equal(status, 0, stderr);
      assert.equal(stderr.match(/: 42 events in .* \(41 upserts, 1 delete/g).length, 50, stderr);
    });
  }
});

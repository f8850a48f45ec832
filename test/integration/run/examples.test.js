import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { launchJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, mariadb, postgres, startTimeout } from '../../support/servers.js';

describe('the examples in jobs/', function () {
  this.timeout(startTimeout);
  const ran = new Set();
  const example = (name, options) => {
    ran.add(name);
    return launchJob({ file: packageFile(`jobs/${name}`) }, options);
  };

  before(async () => {
    const events = readFileSync(packageFile('jobs/data/order-events.jsonl'), 'utf8').trim().split('\n');
    // A broker that is kept between runs has the topic already.
    await freshTopic(events, { name: 'shop.orders' }).catch((error) => assert.match(error.message, /already exists/i));
  });

  for (const [name, server] of Object.entries({ PostgreSQL: postgres, MariaDB: mariadb })) {
    it(`sync, report, stream and batch on ${name}`, async () => {
      const [db, broker] = await Promise.all([server(), kafka()]);
      const properties = {
        KAFKA_BROKERS: broker.bootstrapServers,
        SHOP_URL: db.url,
        SHOP_USER: db.user,
        SHOP_PASSWORD: db.password,
      };
      const rows = async (table) =>
        (await db.query(`SELECT * FROM ${table} ORDER BY 1`)).map((row) => Object.values(row).join(' '));

      await example('create-tables.xml', { properties });
      const { syncs } = await example('sync-orders.xml', { properties, untilCaughtUp: true });
      assert.deepEqual([syncs[0].engine, syncs[0].events], ['direct', 12]);
      const { queries } = await example('report-orders.xml', { properties });
      assert.deepEqual(queries[0].rows, [
        ['kettle', '2', '81.90'],
        ['teapot', '2', '49.00'],
        ['green tea', '1', '36.75'],
      ]);

      await example('stream-customer-totals.xml', { properties, untilCaughtUp: true });
      assert.deepEqual(await rows('customer_totals'), ['Ines 1 24.50', 'Mei 2 76.65', 'Omar 2 66.50']);

      await db.query("INSERT INTO daily_revenue VALUES ('2024-03-01', 9, 9), ('2024-03-09', 9, 9)");
      await example('batch-daily-revenue.xml', { properties, params: { firstDay: '2024-03-02' } });
      assert.deepEqual(await rows('daily_revenue'), ['2024-03-01 9 9.00', '2024-03-02 2 61.25', '2024-03-03 1 42.00']);
    });
  }

  it('files in and a table out, from another working directory', async () => {
    const { queries } = await example('files-sales-by-city.xml', { params: { region: 'north' } });
    assert.deepEqual(queries[0].rows, [
      ['Tianjin', '2', '335.10'],
      ['Harbin', '2', '210.40'],
    ]);
  });

  it('have all been run above', () => {
    assert.deepEqual(
      [...ran].sort(),
      readdirSync(packageFile('jobs'))
        .filter((file) => file.endsWith('.xml'))
        .sort(),
    );
  });
});

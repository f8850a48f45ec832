/* global document */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openPage } from '../../support/browser.js';
import { runCli } from '../../support/cli.js';
import { writeJob } from '../../support/jobs.js';
import { freshTopic } from '../../support/kafka/topics.js';
import { kafka, postgres, startTimeout } from '../../support/servers.js';

const column = '<img src=x onerror=alert(1)>';
const view = '</text><script>a&amp;</script>';

describe('plan --format html, in Chromium', function () {
  this.timeout(startTimeout);
  let page, html, topic, db;

  before(async () => {
    db = await postgres();
    await db.query(
      `CREATE TABLE orders (id BIGINT PRIMARY KEY, "${column}" TEXT, 客户 TEXT, amount NUMERIC(12, 2), day DATE)`,
    );
    await db.query('CREATE TABLE revenue (day DATE PRIMARY KEY, total NUMERIC(14, 2))');
    const after = { id: 1, [column]: 'a', 客户: '梅', amount: 'D5Y=', day: 19783 };
    topic = await freshTopic([JSON.stringify({ before: null, after, op: 'c' })]);
    const { file, folder } = writeJob(
      `<data-sync from="kafka" topic="${topic.name}" to="shop" table="orders"/>
      <create-table dataSource="shop" tableName="sales" bindTableName="orders"/>
      <create-table dataSource="shop" tableName="revenue"/>
      <sql-query saveAs="days"><![CDATA[
        WITH paid AS (SELECT * FROM sales WHERE EXTRACT(YEAR FROM \`day\`) > 2020)
        SELECT \`day\`, SUM(amount) AS total -- </pre><b>
        FROM paid, \`${view}\` JOIN 一张名字很长很长很长很长很长很长很长的表 ON TRUE
        GROUP BY \`day\`, amount
      ]]></sql-query>
      <jdbc dataSource="shop" saveAs="removed">DELETE FROM revenue WHERE day > :since</jdbc>
      <execute-sql>INSERT INTO revenue SELECT * FROM days</execute-sql>
      <jdbc dataSource="shop" when=":vacuum">VACUUM</jdbc>`,
      { ...(await kafka()).properties('kafka'), 'datasource.kafka.format': 'debezium-json', ...db.properties('shop') },
      { root: 'runtimeMode="BATCH"' },
    );
    const { status, stdout, stderr } = await runCli(['plan', file, '--format', 'html', '-p', 'since=<i>']);
    assert.equal(status, 0, stderr);
    writeFileSync(join(folder, 'plan.html'), (html = stdout));
    page = await openPage(join(folder, 'plan.html'));
  });

  after(() => page?.close());

  it('draws what each operate reads and writes', async () => {
    const flows = await page.evaluate(() =>
      [...document.querySelectorAll('.flow')].map((flow) =>
        ['source', 'operate', 'target'].map((kind) =>
          [...flow.querySelectorAll(`.${kind} title`)].map((title) => title.textContent).join(', '),
        ),
      ),
    );
    assert.deepEqual(flows, [
      [`${topic.name} (kafka)`, '1. DataSync (direct engine)', 'orders (shop)'],
      [
        `sales (jdbc · orders), ${view} (table), 一张名字很长很长很长很长很长很长很长的表 (table)`,
        '4. SqlQuery (SELECT on Flink)',
        'days (view)',
      ],
      ['', '5. Jdbc (DELETE on shop)', 'revenue (shop), removed (param)'],
      ['days (view)', '6. ExecuteSql (INSERT on Flink)', 'revenue (jdbc · revenue)'],
      ['', '7. Jdbc (skipped)', ''],
    ]);
  });

  it('keeps markup as text, in a column, a table, SQL and a param', async () => {
    const { columns, text, injected } = await page.evaluate(() => ({
      columns: [...document.querySelectorAll('.columns tbody th')].map((cell) => cell.innerText),
      text: document.body.innerText,
      injected: document.querySelectorAll('img, script, b, i').length,
    }));
    assert.deepEqual(columns, ['id', column, '客户', 'amount', 'day']);
    assert.match(text, /AS total -- <\/pre><b>\n/);
    assert.match(text, /with \["<i>"\]/);
    assert.equal(injected, 0);
  });

  it('keeps each label inside its box, and the page inside a narrow window', async () => {
    await page.send('Emulation.setDeviceMetricsOverride', {
      width: 480,
      height: 800,
      deviceScaleFactor: 1,
      mobile: false,
    });
    const { widest, overflow } = await page.evaluate(() => ({
      widest: Math.max(
        ...[...document.querySelectorAll('.flow text')].map(
          (label) =>
            (label.getBBox().x + label.getBBox().width) / label.parentNode.querySelector('rect').getBBox().width,
        ),
      ),
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    }));
    assert.ok(widest > 0.5 && widest < 1, `${widest}`);
    assert.equal(overflow, 0);
  });

  it('needs no other file, and holds no password', () => {
    assert.equal(page.requests.length, 1, page.requests.join());
    assert.ok(html.includes("'******'") && !html.includes(db.options.password));
  });
});

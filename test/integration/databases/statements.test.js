import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase } from '../../../src/databases/dialects.js';
import { freePort } from '../../../src/sandbox/free-port.js';
import { mariadb, postgres, startTimeout } from '../../support/servers.js';

const place = { file: 'job.xml', line: 7, column: 3 };

for (const [title, start] of Object.entries({ PostgreSQL: postgres, MariaDB: mariadb })) {
  describe(`statements on ${title}`, function () {
    this.timeout(startTimeout);
    const pick = (forPostgres, forMariadb) => (start === postgres ? forPostgres : forMariadb);
    const opened = [];
    let db;
    let database;

    async function open(options = {}, databaseOptions = undefined) {
      opened.push(await openDatabase({ name: 'target', options: { ...db.options, ...options } }, databaseOptions));
      return opened.at(-1);
    }

    function run(sql, values, on = database) {
      let n = 0;
      return on.execute(
        pick(
          sql.replaceAll('?', () => `$${++n}`),
          sql,
        ),
        values,
        place,
      );
    }

    before(async () => {
      db = await start();
      database = await open();
      await run(`CREATE TABLE stats (id bigint PRIMARY KEY, day date, at ${pick('timestamp', 'datetime(6)')},
        amount decimal(40,10), ratio ${pick('real', 'float')}, note text, body ${pick('bytea', 'blob')}, count int)`);
    });

    beforeEach(() => run('DELETE FROM stats'));
    after(() => Promise.all(opened.map((each) => each.close())));

    it('carries values both ways without loss', async () => {
      const row = {
        id: 9007199254740993n,
        day: '0999-12-31',
        at: '2024-03-10 02:30:00.000001',
        amount: '123456789012345678901234567890.0000000001',
        ratio: 0.1,
        note: `'); DROP TABLE stats; -- \\ ? $1 😀`,
        count: null,
      };
      const names = Object.keys(row).join(', ');
      const inserted = await run(
        `INSERT INTO stats (${names}, body) VALUES (?, ?, ?, ?, ?, ?, ?, 'hi')`,
        Object.values(row),
      );
      assert.deepEqual(inserted, { columns: [], rows: [], rowCount: 1 });
      const expected = [{ ...row, body: '6869' }];
      assert.deepEqual((await run(`SELECT ${names}, body FROM stats`)).rows, expected);
      assert.deepEqual((await run(`SELECT ${names}, body FROM stats WHERE id = ?`, [row.id])).rows, expected);
      assert.deepEqual((await run('SELECT count(*) AS n FROM stats WHERE id = ?', [row.id - 1n])).rows, [{ n: 0 }]);
    });

    it('compares strings with dates and numbers', async () => {
      await run(`INSERT INTO stats (id, day) VALUES (1, '2020-12-31'), (2, '2021-01-01'), (3, '2021-07-01'),
        (9007199254740992, NULL), (9007199254740993, NULL)`);
      assert.equal(
        (await run('DELETE FROM stats WHERE day >= ? AND day < ?', ['2021-01-01', '2021-07-01'])).rowCount,
        1,
      );
      assert.equal((await run('DELETE FROM stats WHERE id = ?', ['9007199254740993'])).rowCount, 1);
      assert.equal((await run('DELETE FROM stats WHERE note = CAST(id AS char)')).rowCount, 0);
      assert.equal((await run('UPDATE stats SET note = NULL WHERE id < ?', ['10'])).rowCount, 2);
    });

    it('binds where nothing tells the type, and computes with numbers exactly', async () => {
      const { rows } = await run(
        "SELECT concat('%', ?, ?) AS joined, CASE WHEN ? IS NULL THEN 1 END AS absent, ? + 0.2 AS sum, concat(?) AS json LIMIT ?",
        ['a', 'b', null, 0.1, { ids: [9007199254740993n] }, 1],
      );
      assert.match(rows[0].sum, /^0\.30*$/);
      assert.deepEqual(
        { ...rows[0], sum: 0 },
        { joined: '%ab', absent: 1, sum: 0, json: '{"ids":[9007199254740993]}' },
      );
    });

    it('binds in the same way inside a transaction', async () => {
      await run('BEGIN');
      await run('INSERT INTO stats (id) VALUES (?)', ['1']);
      await run('INSERT INTO stats (id, note) VALUES (2, concat(?, ?))', ['a', 'b']);
      await run('COMMIT');
      assert.deepEqual((await run('SELECT note FROM stats ORDER BY id')).rows, [{ note: null }, { note: 'ab' }]);
    });

    it('keeps columns that share a name', async () => {
      assert.deepEqual((await run('SELECT 1 AS a, 2 AS a, 3 AS a_2')).rows, [{ a: 1, a_3: 2, a_2: 3 }]);
    });

    it('writes a Date as the wall clock of the given zone', async () => {
      const zoned = await open({}, { timeZone: 'GMT+08:00' });
      await run('INSERT INTO stats (id, at) VALUES (1, ?)', [new Date('2024-01-01T20:00:00.125Z')], zoned);
      assert.match((await run('SELECT at FROM stats')).rows[0].at, /^2024-01-02 04:00:00\.1250*$/);
    });

    it('gives the session the settings of the URL', async () => {
      const query = pick(
        'currentSchema=pg_catalog,public&ApplicationName=a+b&options=-c%20lock_timeout=3s',
        'serverTimezone=GMT%2B8&forceConnectionTimeZoneToSession=true&sessionVariables=wait_timeout=77;lock_wait_timeout=3',
      );
      const sql = pick(
        "SELECT concat_ws(' ', current_schema(), current_setting('application_name'), current_setting('lock_timeout'), '2024-01-01 00:00Z'::timestamptz) AS s",
        "SELECT concat_ws(' ', @@time_zone, @@wait_timeout, @@lock_wait_timeout) AS s",
      );
      const { rows } = await (await open({ url: `${db.url}?${query}` }, { timeZone: 'GMT+05:30' })).execute(sql);
      assert.equal(rows[0].s, pick('pg_catalog a b 3s 2024-01-01 05:30:00+05:30', '+08:00 77 3'));
    });

    it('gives the rows of the last of several statements', async () => {
      const several = await open({ url: `${db.url}?allowMultiQueries=true` });
      assert.deepEqual((await several.execute('INSERT INTO stats (id) VALUES (4); SELECT id FROM stats')).rows, [
        { id: 4 },
      ]);
      assert.equal((await several.execute('INSERT INTO stats (id) VALUES (5); DELETE FROM stats')).rowCount, 2);
    });

    it('reports a refused statement at its place, and goes on', async () => {
      await assert.rejects(run('SELECT * FROM statz'), {
        name: 'RunError',
        message: /^job\.xml:7:3: .*"target".*statz/,
      });
      assert.equal((await run('SELECT 1')).rowCount, 1);
    });

    it('survives the loss of an idle connection', async () => {
      const victim = await open();
      const [{ id }] = (await victim.execute(`SELECT ${pick('pg_backend_pid', 'connection_id')}() AS id`)).rows;
      await run(pick(`SELECT pg_terminate_backend(${id})`, `KILL ${id}`));
      await sleep(200);
      await assert.rejects(victim.execute('SELECT 1'), { name: 'RunError' });
    });

    it('applies socketTimeout to a statement, but not to an idle connection', async () => {
      const impatient = await open({ url: `${db.url}?socketTimeout=${pick(1, 1000)}` });
      await sleep(1200);
      assert.equal((await impatient.execute('SELECT 1')).rowCount, 1);
      await assert.rejects(impatient.execute(`SELECT ${pick('pg_sleep', 'sleep')}(20)`), /no answer within 1 s/);
    });

    it('goes on to the next host', async () => {
      const url = db.url.replace('//', `//127.0.0.1:${await freePort()},`);
      assert.equal((await (await open({ url })).execute('SELECT 1')).rowCount, 1);
    });

    it('names the datasource and address of a closed port, with the cause', async () => {
      const port = await freePort();
      await assert.rejects(open({ url: db.url.replace(`:${db.port}/`, `:${port}/`) }), (error) => {
        assert.match(error.message, new RegExp(`^Cannot connect to datasource "target" at 127.0.0.1:${port}: `));
        return error.name === 'RunError' && error.cause.code === 'ECONNREFUSED';
      });
    });

    it('gives up on a server that never answers', async () => {
      const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
      await once(silent, 'listening');
      const url = `${db.url.replace(`:${db.port}/`, `:${silent.address().port}/`)}?connectTimeout=${pick(0.2, 200)}`;
      await assert.rejects(open({ url }), { name: 'RunError', message: /no answer within 0\.2 s/ });
      await once(silent.close(), 'close');
    });

    it('does not show a wrong password', async () => {
      await assert.rejects(
        open({ password: 'hunter2' }),
        ({ message }) => /password/.test(message) && !message.includes('hunter2'),
      );
    });

    it('does not fall back to plain text when TLS is required', async () => {
      await assert.rejects(
        open({ url: `${db.url}?${pick('sslmode=require', 'sslMode=REQUIRED')}` }),
        /does not support (SSL|secure)/,
      );
    });

    if (start === postgres) {
      it('takes only the kind of server that targetServerType asks for', async () => {
        await assert.rejects(open({ url: `${db.url}?targetServerType=secondary` }), /it is a primary/);
        assert.equal(
          (await (await open({ url: `${db.url}?targetServerType=preferSecondary` })).execute('SELECT 1')).rowCount,
          1,
        );
      });
    }
  });
}

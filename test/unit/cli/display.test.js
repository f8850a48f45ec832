import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatProgress } from '../../../src/cli/output/progress-line.js';
import { createProgressView } from '../../../src/cli/output/progress-view.js';
import { createRowPrinter } from '../../../src/cli/output/row-printer.js';

describe('progress', () => {
  const sync = (task, done, remaining) => ({ task, state: 'running', unit: 'events', done, remaining });
  const screenOf = (isTTY) => ({
    isTTY,
    text: '',
    write(text) {
      this.text += text;
    },
  });

  it('shows what is done, the rate, the lag and the time left', () => {
    assert.equal(
      formatProgress(sync('orders', 250_000, 750_000), { rate: 10_000, bar: true }),
      'orders: █████░░░░░░░░░░░░░░░ running, 250,000 events, 10,000/s, lag 750,000, 1 min 15 s left',
    );
  });

  it('is a line now and then where there is no terminal, and none while nothing moves', () => {
    const screen = screenOf(false);
    let now = 0;
    const view = createProgressView(screen, () => now);
    for (; now <= 60_000; now += 500) view.update(sync('a', Math.min(now, 10_000), 0));
    view.update({ ...sync('a', 10_000, 0), state: 'reconnecting' });
    assert.deepEqual(screen.text.trim().split('\n'), [
      'a: running, 0 events, lag 0',
      'a: running, 10,000 events, 1,000/s, lag 0',
      'a: reconnecting, 10,000 events, lag 0',
    ]);
  });

  it('keeps a bar for each task below the messages on a terminal', async () => {
    const screen = screenOf(true);
    const view = createProgressView(screen, () => 0, 'xterm');
    view.update(sync('a', 1, 1));
    view.update(sync('b', 0, 5));
    while (!screen.text) await sleep(20);
    const bars = screen.text;
    assert.match(bars, /a: █{10}░{10} .*\nb: ░{20} /);
    view.around(() => screen.write('message\n'));
    view.close();
    const erase = '\x1b[2A\r\x1b[J';
    assert.equal(screen.text, `${bars}${erase}message\n${bars}${erase}`);
  });

  it('shows those furthest behind when the tasks outnumber the rows of the terminal', async () => {
    const screen = Object.assign(screenOf(true), { rows: 4 });
    const view = createProgressView(screen, () => 0, 'xterm');
    [3, 9, 0, 7, 1].forEach((lag, index) => view.update(sync(`t${index}`, 1, lag)));
    while (!screen.text) await sleep(20);
    assert.match(screen.text, /^[^\n]*t1: .*\nt3: .*\nand 3 more[^\n]*\n$/);
  });
});

describe('rows', () => {
  const columns = [
    { name: 'city', type: 'STRING' },
    { name: 'n', type: 'DECIMAL(5, 2)' },
  ];
  async function printed(...batches) {
    const lines = [];
    const print = createRowPrinter({ result: (text) => lines.push(...text.split('\n')), info() {} }, (text) => text);
    for (const batch of batches) await print({ columns, ...batch });
    return lines;
  }

  it('line up with wide characters, and cannot drive the terminal', async () => {
    assert.deepEqual(
      await printed({
        rows: [
          ['北京', '1.50'],
          ['a\n\x1b', null],
        ],
      }),
      ['city        n', '-------  ----', '北京     1.50', 'a\\n\\x1b  NULL'],
    );
  });

  it('of a query without end come one a line, under one header', async () => {
    const lines = await printed({ rows: [['a', '1']], change: 'INSERT' }, { rows: [['a', '1']], change: 'DELETE' });
    assert.deepEqual(lines, ['op\tcity\tn', '+I\ta\t1', '-D\ta\t1']);
  });
});

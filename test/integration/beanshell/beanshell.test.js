import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startBeanShell } from '../../../src/beanshell/start-beanshell.js';
import { folderWith } from '../../support/cli.js';
import { sandboxOptions, startTimeout } from '../../support/servers.js';

const script = (text) => ({ text, position: { file: 'job.xml', line: 10, column: 11 } });
const placed = ({ message, position }) => `${position.line}:${position.column} ${message}`;

describe('BeanShell', function () {
  this.timeout(startTimeout);
  const printed = [];
  let shell;
  const run = (text, variables = {}, options) => shell.run(script(text), variables, options);
  const check = async (text, names) => (await shell.check(script(text), names)).map(placed);

  before(async () => {
    shell = await startBeanShell({ ...sandboxOptions, onOutput: (line) => printed.push(line) });
  });
  after(() => shell?.close());

  it('returns every kind of param unchanged', async () => {
    const value = {
      text: ['', 'a b\n"订单" 😀', '\ud800'],
      numbers: [0, -7, 2 ** 40, 2n ** 63n - 1n, 10n ** 30n, 0.1, 1e300, NaN, -Infinity],
      others: [true, false, null, new Date('1969-07-20T20:17:40.123Z'), [], {}],
    };
    assert.deepEqual(await run('return value;', { value }), value);
  });

  it('gives a script the Java types that it expects', async () => {
    const values = ['a', 1, 2 ** 40, 10n ** 30n, 1.5, true, new Date(0), [], {}];
    assert.deepEqual(
      await run('names = new ArrayList(); for (v : values) names.add(v.getClass().getSimpleName()); names', { values }),
      ['String', 'Integer', 'Long', 'BigInteger', 'Double', 'Boolean', 'Date', 'ArrayList', 'LinkedHashMap'],
    );
    assert.equal(await run('return missing == null ? n * 2 : 0; // done', { n: 21, missing: null }), 42);
    assert.equal(await run('m.entrySet().iterator().next().getKey()', { m: { key: 1 } }), 'key');
  });

  for (const [expression, expected] of [
    ['new java.math.BigDecimal("12.50")', 12.5],
    ['new java.math.BigDecimal("0.12345678901234567890")', '0.1234567890123456789'],
    ['0.1f', 0.1],
    ["'c'", 'c'],
    ['new int[] {1, 2}', [1, 2]],
    ['java.time.LocalDate.of(2021, 1, 31).plusDays(1)', '2021-02-01'],
    ['java.sql.Date.valueOf("2021-02-01")', '2021-02-01'],
    ['java.time.LocalDateTime.of(2021, 2, 1, 8, 30)', new Date(2021, 1, 1, 8, 30)],
    ['java.sql.Timestamp.valueOf("2021-02-01 08:30:00.000123")', '2021-02-01 08:30:00.000123'],
    ['c = Calendar.getInstance(); c.setTimeInMillis(0); c.add(Calendar.SECOND, 1); c', new Date(1000)],
    ['TimeZone.getTimeZone("GMT+8").getOffset(0L)', 28_800_000],
    ['Arrays.asList(new String[] {"b", "a"}).stream().sorted().toArray()', ['a', 'b']],
    ['java.nio.file.Paths.get("a", new String[] {"b"}).getFileName().toString()', 'b'],
    ['', null],
  ]) {
    it(`takes back ${expression || 'nothing'}`, async () => assert.deepEqual(await run(expression), expected));
  }

  it('refuses a result that no param can hold, unless it is not wanted', async () => {
    await assert.rejects(run('new Object()'), /result holds a java.lang.Object/);
    await assert.rejects(run('l = new ArrayList(); l.add(l); l'), /contains itself/);
    assert.equal(await run('new Object()', {}, { discardResult: true }), null);
  });

  it('passes on what a script prints', async () => {
    printed.length = 0;
    await run('print("订单"); System.err.println("two"); System.out.print("no end");');
    assert.deepEqual(printed, ['订单', 'two', 'no end']);
  });

  it('names the line that failed', async () => {
    await assert.rejects(run('a = 1;\n  Integer.parseInt("x");'), {
      message: 'job.xml:11:3: java.lang.NumberFormatException: For input string: "x"',
    });
    await assert.rejects(
      run('a = 1;\n\n  b = nope + 1;'),
      /^RunError: job.xml:12:3: illegal use of undefined variable/,
    );
    await assert.rejects(run('f() { f(); } f();'), /StackOverflowError/);
  });

  it('finds syntax errors without running anything', async () => {
    const file = join(folderWith(), 'made');
    const creates = `new File("${file}").createNewFile();`;
    assert.deepEqual(await check(creates), []);
    assert.deepEqual(await check(`${creates}\n\tint a = = 1;`), ['11:10 Syntax error: unexpected =']);
    await assert.rejects(run(`${creates}\n\tint a = = 1;`), /Syntax error/);
    assert.equal(existsSync(file), false);
    assert.deepEqual(await check('if (true) {\n  a = 1;\n'), ['11:9 Syntax error: the script ends too early']);
    assert.match((await check('a = 1;\nb = "open;'))[0], /^11:\d+ Lexical error/);
  });

  it('says that env is not offered, unless it is the script’s own', async () => {
    assert.match((await check('a = 1;\nenv.setParallelism(2);'))[0], /^11:1 env, .* is not offered/);
    assert.deepEqual(await check('env.length()', ['env']), []);
    assert.deepEqual(await check('String env = "prod"; env.length();'), []);
    assert.deepEqual(await check('m.env.size(); s = "env"; // env'), []);
  });

  it('reports a script that ends the JVM', async () => {
    const doomed = await startBeanShell(sandboxOptions);
    await assert.rejects(doomed.run(script('System.exit(3);'), {}), /job.xml:10:11: BeanShell ended with status 3/);
    await doomed.close();
  });
});

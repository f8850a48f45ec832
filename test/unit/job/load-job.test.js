import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadJob } from '../../../src/job/load-job.js';
import { parseElements } from '../../../src/job/xml-elements.js';
import { positionIn } from '../../../src/text/script.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { folderWith } from '../../support/cli.js';

const sample = (name) => fileURLToPath(new URL(`samples/${name}`, import.meta.url));
const load = (content) => loadJob(join(folderWith({ job: content }), 'job'));
const plain = ({ job }) =>
  JSON.parse(JSON.stringify(job, (key, value) => (['position', 'anchors'].includes(key) ? undefined : value)));
const place = ({ line, column }) => `${line}:${column}`;

async function assertMistakes(content, expected) {
  await assert.rejects(load(content), ({ diagnostics }) => {
    const found = diagnostics.map(({ position, message }) => `${place(position)} ${message}`);
    assert.equal(found.length, expected.length, found.join('\n'));
    found.forEach((line, index) => assert.match(line, expected[index]));
    return true;
  });
}

describe('loading a job', () => {
  const everything = readFileSync(sample('everything.xml'), 'utf8');

  it('types every element', async () => {
    assert.deepEqual(plain(await load(everything)), {
      jar: 'runner.jar',
      mainClass: 'example.Main',
      runtimeMode: 'BATCH',
      allwaysNewJob: true,
      configuration: { 'pipeline.name': '书店, nightly' },
      options: { parallelism: 2, classpaths: ['a.jar', 'b.jar'] },
      params: { since: '2024-01-01', mode: 'full' },
      operates: [
        { kind: 'Bsh', saveAs: 'next', vars: [{ name: 'day', value: 'since' }], java: { text: 'return day + "x";' } },
        { kind: 'ExecuteSql', dataSource: 'lake', script: { text: 'create catalog lake' } },
        {
          kind: 'CreateTable',
          dataSource: 'shop',
          dataSourceFilter: 'sink',
          tableName: 'totals',
          bindTableName: 'book_totals',
          columns: [{ name: 'tags', type: 'ARRAY<STRING>' }],
        },
        {
          kind: 'SqlQuery',
          saveAs: 'sold',
          catalog: 'lake',
          script: { text: 'select title from sales where sold_on >= :since' },
        },
        {
          kind: 'Jdbc',
          dataSource: 'shop',
          method: 'execute',
          when: ":mode == 'full' && :since != null",
          script: { text: 'delete from book_totals' },
        },
        {
          kind: 'DataSync',
          from: 'events',
          to: 'shop',
          table: 'books',
          topic: 'shop.books',
          smart: false,
          toConfig: { text: 'sink.max-retries=1' },
          columns: [
            { fromName: 'added', fromType: 'BIGINT', script: { text: 'TO_TIMESTAMP_LTZ(added, 3)' } },
            { fromName: 'tags', fromType: 'ARRAY<STRING>', strategy: 'from' },
          ],
        },
      ],
    });
  });

  it('gives the same job from JSON, as a file or a string', async () => {
    const expected = plain(await load(everything));
    assert.deepEqual(plain(await loadJob(sample('everything.json'))), expected);
    assert.deepEqual(plain(await loadJob(readFileSync(sample('everything.json'), 'utf8'))), expected);
  });

  it('takes the other root, and no namespace', async () => {
    assert.equal((await loadJob(sample('service.xml'))).job.serviceName, 'restock');
    assert.equal((await loadJob(sample('streaming.xml'))).job.operates.length, 3);
  });

  const declaring = (encoding) => everything.replace('UTF-8', encoding);
  for (const [name, content] of Object.entries({
    'a BOM and CRLF': `\ufeff${everything.replaceAll('\n', '\r\n')}`,
    'UTF-16LE': Buffer.from(`\ufeff${declaring('UTF-16')}`, 'utf16le'),
    'UTF-16BE that says it is UTF-8': Buffer.from(everything, 'utf16le').swap16(),
    'UTF-8 that says it is UTF-16': declaring('utf-16'),
    GBK: Buffer.from(declaring('GBK').replace('书店', '\xca\xe9\xb5\xea'), 'latin1'),
    'a DOCTYPE, which is not fetched': everything.replace('?>', "?><?editor it's?><!DOCTYPE x SYSTEM 'missing.dtd'>"),
    'a namespace prefix': everything.replace(/<(\/?)(?=[a-z])/g, '<$1j:').replace('xmlns=', 'xmlns:j='),
  })) {
    it(`reads ${name}`, async () => assert.deepEqual(plain(await load(content)), plain(await load(everything))));
  }

  it('places each character of a script through CDATA, entities and comments', async () => {
    const { job } = await load(
      '<clink><sql-query>\r\n  a &lt;&#x1F600; b<!-- x\r\n -->c<![CDATA[ d&lt;\r\n\te]]>f </sql-query></clink>',
    );
    const { script } = job.operates[0];
    assert.equal(script.text, 'a <😀 bc d&lt;\n\tef');
    assert.deepEqual(
      [...'abcdef'].map((letter) => place(positionIn(script, script.text.indexOf(letter)))),
      ['2:3', '2:19', '3:5', '3:16', '4:2', '4:6'],
    );
  });

  it("keeps a param's own spaces, but not the file's layout", async () => {
    const { job } = await load(
      '<clink><params><param name="a"> </param><param name="b">\n  x\n</param><param name="__proto__"/></params></clink>',
    );
    assert.deepEqual(Object.entries(job.params), [
      ['a', ' '],
      ['b', 'x'],
      ['__proto__', ''],
    ]);
  });

  it('keeps every digit of a JSON param', async () => {
    const { job } = await loadJob(
      '{"params": {"a": [1.50, 9007199254740993, 0.12345678901234567891], "b": {"c": null}}}',
    );
    assert.deepEqual(job.params, { a: [1.5, 9007199254740993n, '0.12345678901234567891'], b: { c: null } });
  });

  it('warns of a param set twice, and of a doubtful encoding', async () => {
    const { warnings } = await load(declaring('ISO-8859-1').replace('"mode"', '"since"'));
    assert.match(warnings.map(({ message }) => message).join(), /looks like UTF-8.*"since" is set twice/);
  });

  it("reports all of a file's mistakes at once", () =>
    assertMistakes(
      `<flink-jobs runtimeMode="BACTH">
<execute-sq>select 1</execute-sq>
<jdbc
  datasource="a">select 1</jdbc>
<data-sync from="a" table=""><column/><to-config/><to-config/></data-sync>
<bsh>return 1;</bsh>
<options><option key="parallelism">many</option></options>
<configuration>a</configuration>
</flink-jobs>`,
      [
        /^1:13 .*BATCH, STREAMING, AUTOMATIC, found "BACTH". Did you mean "BATCH"/,
        /^2:1 .*Did you mean "execute-sql"/,
        /^4:3 <jdbc> has no attribute "datasource". Did you mean "dataSource"/,
        /^5:1 <data-sync> needs "to"/,
        /^5:21 "table" .* is empty/,
        /^5:30 Expected "fromName"/,
        /^5:51 .*only one <to-config>/,
        /^6:1 Expected "java"/,
        /^6:6 <bsh> holds no text/,
        /^7:36 .*whole number/,
        /^8:17 Expected "="/,
      ],
    ));

  it('reports all the mistakes of JSON at once', () =>
    assertMistakes(
      `{"param": {}, "operates": [
{"type": "ExecuteSQL"},
{"type": "Jdbc", "scirpt": "x", "method": "all"},
{"type": "DataSync", "from": "a", "to": "b", "table": ["c"], "columns": {}}, 1]}`,
      [
        /^1:2 .*Did you mean "params"/,
        /^2:10 .*Did you mean "ExecuteSql"/,
        /^3:1 Jdbc needs "dataSource"/,
        /^3:18 .*Did you mean "script"/,
        /^3:33 .*found "all"/,
        /^4:55 .*found a list/,
        /^4:73 Expected a list/,
        /^4:78 Expected an object/,
      ],
    ));

  for (const [content, expected] of [
    ['', /^1:1 .*an empty file/],
    ['\nselect 1', /^2:1 Expected a job/],
    ['<flink-job/>', /^1:1 .*Did you mean "flink-jobs"/],
    ['<clink xmlns="urn:other"/>', /schema\/clink, found urn:other/],
    ['<clink>\n<sql-query>a < b</sql-query></clink>', /^2:\d+ .*CDATA/],
    ['<clink>\n<jdbc></clink>', /^2:\d+ .*mismatch/],
    ['<clink><bsh><java>1</java><java>2</java></bsh></clink>', /^1:27 .*only one <java>/],
    ['<clink xmlns:a="urn:a" a:schemaLocation="b"/>', /schemaLocation.* not allowed/],
    ['<!-- a -->\n<!DOCTYPE clink [<!ENTITY a SYSTEM "job">]><clink>&a;</clink>', /^2:1 .*cannot declare entities/],
    [Buffer.from('<clink>\n<!-- \xe9 --></clink>', 'latin1'), /^2:6 This is not valid UTF-8/],
    ['<?xml version="1.0" encoding="nope"?><clink/>', /Unknown encoding "nope"/],
    ['{"jar": "a"\n "class": "b"}', /^2:2 .*comma expected/],
  ]) {
    it(`explains ${JSON.stringify(String(content))}`, () => assertMistakes(content, [expected]));
  }

  it('has documentation for every element, attribute and fixed value', () => {
    const flatten = (element) => [element, ...element.children.flatMap(flatten)];
    const declarations = ['job-types', 'flink-jobs', 'clink', 'no-namespace']
      .flatMap((name) => flatten(parseElements(readFileSync(packageFile(`schema/${name}.xsd`), 'utf8'), name)))
      .filter(({ name }) => ['element', 'attribute', 'enumeration'].includes(name));
    assert.ok(declarations.length > 50);
    assert.deepEqual(
      declarations.filter(({ children }) => !children[0]?.children[0]?.content.text),
      [],
    );
  });
});

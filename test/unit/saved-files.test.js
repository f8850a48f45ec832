import assert from 'node:assert/strict';
import { join } from 'node:path';
import { load, plan } from '../../src/index.js';
import { readTextFile } from '../../src/text/decode-text.js';
import { folderWith } from '../support/cli.js';
import { mistakesOf } from '../support/jobs.js';

const xml = `<?xml version="1.0" encoding="UTF-8"?>
<flink-jobs xmlns="http://www.10mg.cn/schema/flink-jobs" runtimeMode="BATCH">
  <params><param name="city">北京</param></params>
  <execute-sql dataSource="shop">CREATE TABLE sales (city STRING)</execute-sql>
  <sql-query><![CDATA[SELECT * FROM sales
WHERE city <> :city]]></sql-query>
</flink-jobs>
`;
const json = `{
  "runtimeMode": "BATCH",
  "params": { "city": "北京" },
  "operates": [
    { "type": "ExecuteSql", "dataSource": "shop", "script": "CREATE TABLE sales (city STRING)" },
    { "type": "SqlQuery", "script": "SELECT * FROM sales\\nWHERE city <> :city" }
  ]
}
`;
const properties = `db.host=127.0.0.1
datasource.shop.connector=jdbc
datasource.shop.url=jdbc:postgresql://\${db.host}:5432/shop
datasource.shop.username=北京
`;

const utf16 = (text) => Buffer.from(text, 'utf16le');
const gbk = (text) => Buffer.from(text.replaceAll('北京', '\xb1\xb1\xbe\xa9'), 'latin1');
const declaring = (encoding) => xml.replace('UTF-8', encoding);
const escaped = (text) => text.replace('北京', '\\u5317\\u4EAC');

const anyFile = {
  'a BOM': (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'UTF-16LE': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a BOM': utf16,
  'blank lines first': (text) => `\n \n${text}`,
  'no last line end': (text) => text.trimEnd(),
};

const open = ({ job = xml, config = properties, folder = '' }) =>
  load(
    join(folderWith({ [join(folder, 'job')]: job, [join(folder, 'flink-jobs.properties')]: config }), folder, 'job'),
  );

async function assertRead(files, warning = /^$/) {
  const job = await open(files);
  const { settings, operates } = await plan(job);
  assert.deepEqual(settings, { 'execution.runtime-mode': 'batch' });
  assert.deepEqual(
    operates.flatMap(({ steps }) => steps.map(({ sql }) => sql.replace(/\s+/g, ' ').replace(' )', ')'))),
    [
      "CREATE TABLE sales (city STRING) WITH ( 'connector' = 'jdbc', 'url' = 'jdbc:postgresql://127.0.0.1:5432/shop', 'username' = '北京', 'table-name' = 'sales')",
      "SELECT * FROM sales WHERE city <> '北京'",
    ],
  );
  assert.match(job.warnings.map(({ message }) => message).join('\n'), warning);
}

describe('files as people save them', () => {
  for (const [name, save] of Object.entries(anyFile)) {
    it(`reads XML, JSON, properties and scripts with ${name}`, async () => {
      for (const job of [xml, json]) await assertRead({ job: save(job), config: save(properties) });
      const script = join(folderWith({ a: save("SELECT\n'北京'\n") }), 'a');
      assert.equal(readTextFile(script).text.trim(), "SELECT\n'北京'");
    });
  }

  for (const [name, files, warning] of [
    ['declared GBK', { job: gbk(declaring('GBK')) }],
    ['declared GB2312, after a blank line', { job: gbk(`\r\n${declaring('gb2312')}`) }],
    ['a licence before the declaration', { job: gbk(`<!-- Licence -->\n${declaring('GBK')}`) }],
    ['GBK that says it is UTF-8', { job: gbk(xml) }, /^This file is not UTF-8, and was read as GBK/],
    ['JSON in GBK', { job: gbk(json) }, /read as GBK/],
    ['properties in GBK', { config: gbk(properties) }, /datasource.shop.username was read as GBK/],
    ['GBK in a comment of the properties', { config: gbk(`# 北京\n${escaped(properties)}`) }],
    ['\\u escapes', { job: escaped(json), config: escaped(properties) }],
    ['character references', { job: xml.replace('北京', '&#x5317;&#20140;') }],
    ['a namespace prefix', { job: xml.replace(/<(\/?)(?=[a-z])/g, '<$1j:').replace('xmlns=', 'xmlns:j=') }],
    ['SQL without CDATA', { job: xml.replace(/<!\[CDATA\[|\]\]>/g, '').replace('<>', '&lt;>') }],
    ['closing semicolons', { job: xml.replace('STRING)', 'STRING);').replace(':city', ':city ;\n') }],
    ['runtimeMode="batch"', { job: xml.replace('BATCH', 'batch') }],
    ['"runtimeMode": "Batch"', { job: json.replace('BATCH', 'Batch') }],
    ['spaces after values', { config: properties.replaceAll('\n', ' \t\n') }],
    ['pasted spaces around properties', { config: properties.replace(/.+/g, '\u3000$&\u00a0') }],
    [
      'a space in what a URL refers to',
      { config: `${properties}datasource.shop.url=\${a}\na=jdbc:postgresql://\${db.host}:5432/shop\\ ` },
    ],
    ['two properties files joined, each with a BOM', { config: `\ufeff${properties.replace('\n', '\n\ufeff')}` }],
    ['a path with spaces and Chinese', { folder: '我的 作业 (1)' }],
    ['a DOCTYPE', { job: xml.replace('?>', '?><!DOCTYPE a SYSTEM "missing.dtd">') }, /DOCTYPE is ignored/],
  ]) {
    it(`reads ${name}`, () => assertRead(files, warning));
  }

  it('reads UTF-8 that cannot be the GBK it declares', async () => {
    const { warnings } = await open({ job: declaring('GBK').replace('北京', '北') });
    assert.match(warnings[0].message, /declares GBK but is UTF-8/);
  });

  it('does not take accented Latin letters for GBK', async () => {
    for (const word of ['Größe', 'AÇÃO', 'pässwörter', 'créée', 'ÄÖÜß', 'HÄTÄÄ']) {
      const job = await open({ config: Buffer.from(properties.replace('北京', word), 'latin1') });
      assert.ok((await plan(job)).operates[0].steps[0].sql.includes(`'${word}'`));
      assert.match(job.warnings[0].message, /read as ISO-8859-1.*GBK/);
    }
  });

  it('keeps a space that may be meant', async () => {
    const job = await open({ config: `${properties}datasource.shop.null-literal=N \ndatasource.shop.a=b\\ ` });
    assert.match((await plan(job)).operates[0].steps[0].sql, /'null-literal' = 'N ',\s+'a' = 'b '/);
  });

  for (const [line, warning] of [
    ['datasource.shop.password=abc ', /ends in white space/],
    ['datasource.shop.a="b"', /is in quotes/],
    ['datasource.shop.a=b  # why', /needs a line of its own/],
    ['datasource.shop.a=b,\\ \n  c', /does not continue/],
    ['datasource.shop.path=D:\\data\\new', /backslashes/],
    ['datasource.other.connector=JDBC', /lower case/],
    ['datasource.shop.password＝abc', /^datasource.shop.password is not set, since the "＝" after it is full-width/],
  ]) {
    it(`names the doubt in ${line}`, async () => {
      assert.match((await open({ config: properties + line })).warnings[0].message, warning);
    });
  }

  for (const sql of [
    'a < b',
    'a<b',
    'a<b AND c>d',
    'a <= 1',
    'a <> 1',
    "a <'b'",
    'a ARRAY<STRING>',
    'a MAP<INT, INT>',
    'a <价格',
  ]) {
    it(`advises CDATA for ${sql}`, async () => {
      const [mistake, ...others] = await mistakesOf(
        open({ job: `<clink>\n<sql-query>\n${sql}\n\n</sql-query></clink>` }),
      );
      assert.match(mistake, new RegExp(`^3:${sql.indexOf('<') + 1}: .*<sql-query> in <!\\[CDATA\\[`));
      assert.deepEqual(others, []);
    });
  }

  for (const [job, message] of [
    ['<clink>\n<jdbc dataSource="a">1\n<jdbc dataSource="a">2</jdbc></clink>', /mismatch/],
    ['<clink>\n<!-- <jdbc> -- a </jdbc> --></clink>', /^2:.*when="false"/],
    [Buffer.from('<clink>\n<!-- caf\xe9 --></clink>', 'latin1'), /^2:9: .*GBK or another Windows encoding/],
    ["{'jar': 'a'}", /straight double quotes/],
    ['{"jar"："a"}', /full-width/],
    ['{"jar": "a\nb"}', /line break/],
  ]) {
    it(`names the cause in ${JSON.stringify(String(job))}`, async () =>
      assert.match((await mistakesOf(open({ job })))[0], message));
  }
});

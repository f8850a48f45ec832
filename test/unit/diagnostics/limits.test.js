import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, truncateSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { configOf, loadConfig } from '../../../src/config/load-config.js';
import { formatMebibytes, limits } from '../../../src/diagnostics/limits.js';
import { findJobFiles } from '../../../src/job/find-job-files.js';
import { loadJob } from '../../../src/job/load-job.js';
import { parseOptionList } from '../../../src/sql/option-list.js';
import { expressionType } from '../../../src/sync/expressions/compile-expression.js';
import { formatCount } from '../../../src/text/quantities.js';
import { packageFile } from '../../../src/toolchain/package-file.js';
import { folderWith } from '../../support/cli.js';

const fileWith = (content) => join(folderWith({ a: content }), 'a');
const nested = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth);

describe('limits', () => {
  it('are those that the docs state', () => {
    const page = readFileSync(packageFile('docs/limits.md'), 'utf8');
    for (const [name, limit] of Object.entries(limits)) {
      assert.ok(page.includes(`| ${name.endsWith('Bytes') ? formatMebibytes(limit) : formatCount(limit)} `), name);
    }
  });

  it('refuse a large job file, and an endless one', async () => {
    const folder = folderWith({ 'a.xml': '<clink/>', 'data.json': '[' });
    for (const name of ['a.xml', 'data.json']) truncateSync(join(folder, name), limits.fileBytes + 1);
    assert.deepEqual(findJobFiles([folder]), [join(folder, 'a.xml')]);
    for (const file of [join(folder, 'a.xml'), '/dev/zero']) await assert.rejects(loadJob(file), /limit of 32 MiB/);
  });

  it("take a script beyond libxml2's own limit, and one of very many pieces", async () => {
    const long = `<sql-query><![CDATA[${'x'.repeat(11e6)}]]></sql-query>`;
    const { job } = await loadJob(fileWith(`<clink>${long}<sql-query>${'&lt;'.repeat(2e5)}</sql-query></clink>`));
    assert.deepEqual(
      job.operates.map(({ script }) => script.text.length),
      [11e6, 2e5],
    );
    assert.equal(parseOptionList(`a='${'x'.repeat(11e6)}',b=${'x'.repeat(11e6)}`).b.length, 11e6);
  });

  it('take properties up to their size', () => {
    for (const fill of ['x', ' ', '\\t', '#\n']) {
      const text = `a=1\n${fill.repeat((limits.propertiesBytes - 4) / fill.length)}`;
      assert.equal(loadConfig({ files: [fileWith(text)] }).get('a'), '1');
    }
    assert.throws(() => loadConfig({ files: [fileWith(' '.repeat(limits.propertiesBytes + 1))] }), /limit of 2 MiB/);
  });

  for (const depth of [101, 100_000]) {
    it(`refuse ${depth} levels of XML and JSON`, async () => {
      const xml = `<clink>${nested('<a>', '', '</a>', depth)}</clink>`;
      await assert.rejects(loadJob(fileWith(xml)), /:1:305: Elements are nested deeper than the limit of 100/);
      await assert.rejects(loadJob(`{"params":{"a":${nested('[', '', ']', depth)}}}`), /:1:114: .*limit of 100/);
    });
  }

  it('take 100 levels of JSON', async () => {
    assert.deepEqual((await loadJob(`{"params":{"a":${nested('[', '7', ']', 98)}}}`)).job.params.a.flat(99), [7]);
  });

  const chain = (count, first, next) =>
    configOf(
      Object.fromEntries(Array.from({ length: count + 1 }, (_, n) => [`p${n}`, n ? next(`\${p${n - 1}}`) : first])),
    );

  it('stop placeholders that are too deep, too many or too long', () => {
    const [deep, doubling] = [chain(101, 'x', (earlier) => earlier), (earlier) => earlier + earlier];
    assert.equal(deep.get('p100'), 'x');
    assert.throws(() => deep.get('p101'), /p101 are nested deeper than the limit of 100/);
    assert.throws(() => configOf({ a: nested('${b:', '', '}', 10_000) }).get('a'), /nested deeper/);
    assert.throws(() => chain(60, '', doubling).get('p60'), /p60 number more than the limit of 1,000/);
    assert.throws(() => chain(8, 'x'.repeat(2 ** 15), doubling).get('p8'), /p8 make it longer than the limit/);
  });

  it("leave to Flink an expression that is past the direct engine's", () => {
    const typeOf = (text) =>
      expressionType(text, { fields: [{ name: 'a', type: { name: 'INT' } }], timeZone: 'UTC' }).name;
    assert.equal(typeOf(nested('(', 'a', ')', 100)), 'INT');
    assert.equal(typeOf(`a${' + a'.repeat(1000)}`), 'INT');
    for (const [text, message] of [
      [nested('(', 'a', ')', 101), /nested deeper/],
      [`${'NOT '.repeat(9000)}TRUE`, /nested deeper/],
      [`${'- '.repeat(9000)}a`, /nested deeper/],
      ['POSITION('.repeat(9000), /nested deeper/],
      [`a${' + a'.repeat(1001)}`, /1,000 operators/],
      [nested('CASE ', 'a', ' WHEN 1, 2 THEN 1 END', 40), /20,000 terms/],
      [`a IN (1${',1'.repeat(200_000)})`, /20,000 terms/],
    ]) {
      assert.throws(() => typeOf(text), { name: 'UnsupportedScript', message });
    }
  });

  it('fetch nothing that a job file names', async () => {
    let connections = 0;
    const server = createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}/a`;
    const other = fileWith('<sql-query>SELECT 1</sql-query>');
    try {
      const located = `xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="${url}"`;
      const { warnings } = await loadJob(
        fileWith(`<?xml-model href="${url}"?><!DOCTYPE clink SYSTEM "${url}"><clink ${located}/>`),
      );
      assert.match(warnings[0].message, /DOCTYPE is ignored/);
      for (const [xml, message] of [
        [`<!DOCTYPE clink [<!ENTITY a SYSTEM "${other}">]><clink>&a;</clink>`, /cannot declare entities/],
        [`<!DOCTYPE clink SYSTEM "${url}"><clink>&a;</clink>`, /not well-formed/],
        [`<!DOCTYPE a><!DOCTYPE clink [<!ENTITY a "b">]><clink/>`, /cannot declare entities/],
        [`<!DOCTYPE clink${' '.repeat(20_000)}[<!ENTITY a "b">]><clink/>`, /cannot declare entities/],
        [`<clink><include xmlns="http://www.w3.org/2001/XInclude" href="${other}"/></clink>`, /no element <include>/],
      ]) {
        await assert.rejects(loadJob(fileWith(xml)), message);
      }
    } finally {
      await new Promise((done) => server.close(done));
    }
    assert.equal(connections, 0);
  });
});

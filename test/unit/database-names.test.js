import assert from 'node:assert/strict';
import { ESLint, Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { databaseNames } from '../../scripts/database-names.js';
import { packageFile } from '../../src/toolchain/package-file.js';

const config = {
  languageOptions: { parser: typescript.parser },
  plugins: { own: { rules: { databaseNames } } },
  rules: { 'own/databaseNames': 'error' },
};
const messagesFor = (code) => new Linter().verify(code, config).map(({ message }) => message);

describe("the rule against comparing with a database's name", () => {
  for (const code of [
    "dialect === 'postgres'",
    "'mysql' !== table.dialect",
    'connector === `mysql-cdc`',
    'dialect === dialects.mysql',
    "switch (kind) { case 'mariadb': }",
    "['mysql', 'mariadb'].includes(connector)",
    "new Set(['postgresql']).has(scheme)",
    "url.startsWith('jdbc:postgresql:')",
    '/mysql|maria/i.test(name)',
  ]) {
    it(`refuses ${code}`, () => assert.match(messagesFor(code).join(), /^Do not compare with a database's name/));
  }

  it('allows a name as data, and a look-up', () => {
    assert.deepEqual(messagesFor("start('postgres'); dialects[name].product; row.mysqlType === type;"), []);
  });

  it('holds in all of src/ but src/databases/', async () => {
    const eslint = new ESLint({ cwd: packageFile('') });
    const levelIn = async (file) => (await eslint.calculateConfigForFile(file)).rules['project/database-names'][0];
    assert.deepEqual([await levelIn('src/sync/apply/a.ts'), await levelIn('src/databases/mysql/a.ts')], [2, 0]);
  });
});

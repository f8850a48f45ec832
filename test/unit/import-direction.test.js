import assert from 'node:assert/strict';
import { Linter } from 'eslint';
import { importDirection } from '../../scripts/import-direction.js';
import { packageFile } from '../../src/toolchain/package-file.js';

const config = { plugins: { own: { rules: { importDirection } } }, rules: { 'own/importDirection': 'error' } };

describe('the rule that imports point down', () => {
  for (const [file, code, expected] of [
    ['cli/a.js', "import '../sql/b.js'; import './b.js'; import '../errors.js'; import 'pg';", /^$/],
    ['sql/a.js', "import '../job/job.js';", /^$/],
    ['sql/a.js', "import '../job/load-job.js';", /src\/job\/ lies above src\/sql\//],
    ['engines/flink/a.js', "await import('../../launch/b.js');", /src\/launch\/ lies above/],
    ['launch/a.js', "export * from '../index.js';", /src\/index lies above/],
    ['errors.js', "export { a } from './sql/a.js';", /lies above src\/errors/],
    ['novel/a.js', '', /Give src\/novel\/ its place/],
  ]) {
    it(`judges ${code} in ${file}`, () => {
      const messages = new Linter({ cwd: packageFile('') }).verify(code, config, packageFile(`src/${file}`));
      assert.match(messages.map(({ message }) => message).join(), expected);
    });
  }
});

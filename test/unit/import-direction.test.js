import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { importDirection, layers } from '../../scripts/import-direction.js';
import { packageFile } from '../../src/toolchain/package-file.js';

const config = {
  languageOptions: { parser: typescript.parser },
  plugins: { own: { rules: { importDirection } } },
  rules: { 'own/importDirection': 'error' },
};

describe('the rule that imports point down', () => {
  for (const [file, code, expected] of [
    ['cli/a.js', "import '../sql/b.js'; import './b.js'; import '../index.js'; import 'pg';", /^$/],
    ['job/a.js', "import '../sql/b.js';", /^$/],
    ['sql/a.js', "import '../job/load-job.js';", /src\/job\/ lies above src\/sql\//],
    ['sql/a.js', "import type { Job } from '../job/job.js';", /src\/job\/ lies above src\/sql\//],
    ['sql/a.js', "export type Job = import('../job/job.js').Job;", /src\/job\/ lies above src\/sql\//],
    ['sync/engines/flink/a.js', "await import('../../../run/b.js');", /src\/run\/ lies above/],
    ['kafka/protocol/a.js', "import '../client/b.js';", /src\/kafka\/client\/ lies above src\/kafka\/protocol\//],
    ['run/a.js', "export * from '../index.js';", /src\/ lies above src\/run\//],
    ['diagnostics/errors.js', "export { a } from '../sql/a.js';", /lies above src\/diagnostics\//],
    ['novel/a.js', '', /Give src\/novel\/ its place/],
    ['sql/novel/a.js', '', /Give src\/sql\/novel\/ its place/],
  ]) {
    it(`judges ${code} in ${file}`, () => {
      const messages = new Linter({ cwd: packageFile('') }).verify(code, config, packageFile(`src/${file}`));
      assert.match(messages.map(({ message }) => message).join(), expected);
    });
  }

  it('lists only folders that exist, each once', () => {
    assert.deepEqual(layers, [...new Set(layers.filter((folder) => existsSync(packageFile(`src/${folder}/`))))]);
  });

  it('lists no folder with more than 20 files of its own, and src/ itself has at most 3', () => {
    const filesIn = (folder) =>
      readdirSync(packageFile(`src/${folder}/`), { withFileTypes: true }).filter((entry) => entry.isFile());
    assert.deepEqual(
      layers.filter((folder) => filesIn(folder).length > (folder === '.' ? 3 : 20)),
      [],
    );
  });

  it('keeps the subfolders of each folder together', () => {
    for (const parent of layers) {
      const inside = layers.flatMap((folder, index) => (folder.startsWith(`${parent}/`) ? [index] : []));
      if (inside.length === 0) continue;
      const strangers = layers
        .slice(inside[0], inside.at(-1))
        .filter((folder) => !`${folder}/`.startsWith(`${parent}/`));
      assert.deepEqual(strangers, [], parent);
    }
  });
});

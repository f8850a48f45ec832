import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { dialects } from '../../../src/databases/dialects.js';
import { packageFile } from '../../../src/toolchain/package-file.js';

/** The compiler's complaints about one file of src/, read with `edit` applied to the file `edited`. */
function complaints(checked, edited, edit) {
  const { config } = ts.readConfigFile(packageFile('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, packageFile(''));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => (file === packageFile(edited) ? edit(readFileSync(file, 'utf8')) : ts.sys.readFile(file));
  const program = ts.createProgram([packageFile(checked)], options, host);
  const diagnostics = program.getSemanticDiagnostics(program.getSourceFile(packageFile(checked)));
  return diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

describe('the compiler', function () {
  this.timeout(120_000);
  const registry = 'src/databases/dialects.ts';

  it('refuses a dialect that lacks any one part', () => {
    const parts = Object.keys(dialects.postgres);
    assert.ok(parts.includes('writer') && parts.includes('comparison'));
    const lacking = parts.map((part) => `export const no_${part}: Dialect = postgres as Omit<Dialect, '${part}'>;`);
    const found = complaints(registry, registry, (text) => [text, ...lacking].join('\n'));
    assert.deepEqual(
      found.map((text) => /Property '(\w+)' is missing/.exec(text)?.[1]),
      parts,
    );
  });

  it('refuses a name that has no dialect', () => {
    const third = (text) => text.replace('export type DialectName =', "$& 'sqlite' |");
    assert.match(
      complaints(registry, 'src/databases/dialect/dialect.ts', third).join(),
      /Property 'sqlite' is missing/,
    );
  });
});

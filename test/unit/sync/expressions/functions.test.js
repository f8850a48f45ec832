import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { functions } from '../../../../src/sync/expressions/functions/functions.js';
import { parseExpression } from '../../../../src/sync/expressions/parse-expression.js';
import { clockScripts, scriptGroups } from '../../../support/expressions/expression-cases.js';

function namesIn(syntax) {
  if (syntax.kind === 'cast') return namesIn(syntax.operand);
  return syntax.kind === 'call' ? [syntax.name, ...syntax.args.flatMap(namesIn)] : [];
}

describe('every function and operator of scripts', () => {
  const missingFrom = (includes) => Object.keys(functions).filter((name) => !includes(name));

  it('is compared with real Flink', () => {
    const scripts = [...Object.values(scriptGroups).flatMap((group) => group.scripts), ...clockScripts];
    const compared = new Set(scripts.flatMap((script) => namesIn(parseExpression(script))));
    assert.deepEqual(
      missingFrom((name) => compared.has(name)),
      [],
    );
  });

  it('is in the manual', () => {
    const manual = readFileSync(new URL('../../../../docs/scripts.md', import.meta.url), 'utf8').replaceAll('\\|', '|');
    assert.deepEqual(
      missingFrom((name) => ['`', '(', ' '].some((end) => manual.includes(`\`${name}${end}`))),
      [],
    );
  });
});

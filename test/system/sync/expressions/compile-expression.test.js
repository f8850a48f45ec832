import assert from 'node:assert/strict';
import { parseFlinkType } from '../../../../src/sql/flink-type.js';
import { UnsupportedExpression, compileExpression } from '../../../../src/sync/expressions/compile-expression.js';
import { scriptGroups } from '../../../support/expressions/expression-cases.js';
import {
  differencesFromFlink,
  directScript,
  sampleRows,
  withInput,
} from '../../../support/expressions/flink-comparison.js';
import { nestedFields, nestedScripts } from '../../../support/expressions/nested-expressions.js';
import { startTimeout } from '../../../support/servers.js';

describe('scripts against real Flink', function () {
  this.timeout(startTimeout);

  for (const seed of [1, 2, 3, 4]) {
    it(`random nested scripts give the same, seed ${seed}`, async () => {
      const group = { fields: nestedFields, scripts: [], stricter: nestedScripts({ count: 100, seed }) };
      const rows = sampleRows(nestedFields, { count: 120, seed });
      assert.deepEqual(await differencesFromFlink(group, rows, 'America/New_York'), []);
    });
  }

  for (const { fields, fallible = [] } of Object.values(scriptGroups)) {
    for (const script of fallible) {
      it(`${script} fails Flink's job for a row that it fails for here`, async () => {
        const { run } = directScript(script, fields);
        const row = sampleRows(fields, { count: 2000, seed: 1 }).find((candidate) => run(candidate) instanceof Error);
        assert.ok(row, 'no row fails');
        await withInput({ fields, rows: [row] }, (session) =>
          assert.rejects(session.execute(`SELECT ${script} FROM input`), { trace: /JobExecutionException|Job failed/ }),
        );
      });
    }
  }

  it('takes the results that an INSERT takes', async () => {
    const types = ['BOOLEAN', 'TINYINT', 'INT', 'BIGINT', 'DECIMAL(5, 2)', 'FLOAT', 'DOUBLE', 'CHAR(3)', 'VARCHAR(2)'];
    types.push('STRING', 'BYTES', 'DATE', 'TIME(0)', 'TIMESTAMP(6)', 'TIMESTAMP_LTZ(3)');
    const fields = Object.fromEntries(types.map((type, index) => [`f${index}`, [type]]));
    const takenHere = (from, to) => {
      const context = { fields: [{ name: 'f', type: parseFlinkType(from) }], timeZone: 'UTC' };
      try {
        return Boolean(compileExpression('f', { ...context, resultType: parseFlinkType(to) }));
      } catch (error) {
        assert.ok(error instanceof UnsupportedExpression, error);
        return false;
      }
    };
    const differences = [];
    await withInput({ fields, rows: [] }, async (session) => {
      for (const [target, to] of types.entries()) {
        await session.execute(`CREATE TABLE t${target} (c ${to}) WITH ('connector' = 'blackhole')`);
        for (const [source, from] of types.entries()) {
          const insert = session.execute(`EXPLAIN INSERT INTO t${target} SELECT f${source} FROM input`);
          const taken = await insert.then(Boolean, (error) => Boolean(assert.match(error.message, /do not match/)));
          if (taken !== takenHere(from, to))
            differences.push(`${taken ? 'Flink' : 'direct'} alone: ${from} into ${to}`);
        }
      }
    });
    assert.deepEqual(differences, ['Flink alone: TIMESTAMP(6) into TIME(0)']);
  });
});

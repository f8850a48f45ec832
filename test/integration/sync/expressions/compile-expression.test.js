import assert from 'node:assert/strict';
import { formatFlinkType } from '../../../../src/sql/flink-type.js';
import { clockScripts, scriptGroups } from '../../../support/expressions/expression-cases.js';
import {
  canonicalText,
  differencesFromFlink,
  directScript,
  sampleRows,
  withInput,
} from '../../../support/expressions/flink-comparison.js';
import { startTimeout } from '../../../support/servers.js';

describe('scripts give the types and values that real Flink gives', function () {
  this.timeout(startTimeout);

  for (const [name, group] of Object.entries(scriptGroups)) {
    for (const [index, zone] of (group.zones ?? ['UTC']).entries()) {
      it(`${name} in ${zone}`, async () => {
        const rows = sampleRows(group.fields, { count: 300, seed: index + 1 });
        assert.deepEqual(await differencesFromFlink(group, rows, zone), []);
      });
    }
  }

  it('the clock', async () => {
    const timeZone = 'Pacific/Kiritimati';
    const scripts = clockScripts.map((script) => directScript(script, {}, timeZone));
    const before = scripts.map(({ run }) => run([]));
    const { columns, rows } = await withInput({ fields: {}, rows: [[]], timeZone }, (session) =>
      session.execute(`SELECT ${clockScripts.join(', ')} FROM input`),
    );
    scripts.forEach(({ script, type, run }, index) => {
      assert.equal(formatFlinkType(type), columns[index].type, script);
      const times = [before[index], canonicalText(type, rows[0].fields[index]), run([])];
      assert.deepEqual(times.toSorted(), times, script);
    });
  });
});

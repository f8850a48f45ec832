import assert from 'node:assert/strict';
import { casesFor } from '../../support/sync/sync-cases.js';

describe('the choice of sync cases', () => {
  const cases = [
    { name: 'all', columns: 'v bytea', mysql: { columns: 'v blob' } },
    { name: 'direct', engines: ['direct'] },
    { name: 'postgres', on: ['postgres'] },
  ];
  const chosen = (engine, database) => casesFor(engine, database, cases).map(({ name }) => name);

  it('follows the engines and the databases that a case names', () => {
    assert.deepEqual(chosen('direct', 'postgres'), ['all', 'direct', 'postgres']);
    assert.deepEqual(chosen('flink', 'postgres'), ['all', 'postgres']);
    assert.deepEqual(chosen('direct', 'mysql'), ['all', 'direct']);
  });

  it("takes a database's own keys", () => {
    const columnsOn = (database) => casesFor('flink', database, cases)[0].columns;
    assert.deepEqual([columnsOn('postgres'), columnsOn('mysql')], ['v bytea', 'v blob']);
  });

  it('fails for an unknown name or an empty list', () => {
    for (const wrong of [
      { engines: ['direct', 'spark'] },
      { engines: [] },
      { engines: 'flink' },
      { on: ['mariadb'] },
    ]) {
      assert.throws(() => casesFor('direct', 'mysql', [{ name: 'wrong', ...wrong }]), /"wrong", \w+ must list some of/);
    }
  });
});

import assert from 'node:assert/strict';
import { SyncTasks } from '../../../../src/run/status/sync-tasks.js';

describe('the lag of a sync on Flink', () => {
  it('is that of all the tables of its job', () => {
    const tasks = new SyncTasks();
    for (const [task, remaining] of Object.entries({ a: 3, b: 4, other: 100 })) {
      tasks.take({ task, state: 'RUNNING', unit: 'events', remaining });
    }
    const step = (name, element) => ({ engine: 'flink', plan: { name }, element: { name: element } });
    const steps = [step('a', 'a,b'), step('b', 'a,b'), step('other', 'other')];
    assert.equal(tasks.withLag({ name: 'a,b' }, steps).lag, 7);
  });
});

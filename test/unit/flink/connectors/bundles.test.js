import assert from 'node:assert/strict';
import { bundlesFor, engineBundles } from '../../../../src/flink/connectors/bundles.js';

const extras = (needs) =>
  bundlesFor(needs)
    .slice(engineBundles.length)
    .map((bundle) => bundle.name ?? bundle.module);

describe('the jars of the local engine', () => {
  it('hold no connector that the job does not use', () => {
    assert.deepEqual(extras({ connectors: ['filesystem', 'print', 'their-own'] }), []);
    assert.deepEqual(extras({ connectors: ['upsert-kafka'] }), ['flink-kafka']);
    assert.deepEqual(extras({ connectors: ['jdbc'], jdbcUrls: ['jdbc:postgresql:shop'] }), [
      'flink-jdbc',
      'flink-postgres',
    ]);
    assert.deepEqual(extras({ jdbcUrls: ['jdbc:mariadb://127.0.0.1/shop'] }), [
      'flink-jdbc',
      'mysql',
      'flink-mysql',
      'mariadb',
    ]);
  });

  it('hold every driver when the URL is not known', () => {
    assert.deepEqual(extras({ connectors: ['jdbc'] }), [
      'flink-jdbc',
      'flink-postgres',
      'mysql',
      'flink-mysql',
      'mariadb',
    ]);
  });
});

import assert from 'node:assert/strict';
import { configOf } from '../../../../src/config/load-config.js';
import { releaseFor } from '../../../../src/flink/cluster/cluster-engine.js';
import { clusterSettingsOf } from '../../../../src/flink/settings/cluster-settings.js';

const settingsOf = (properties, own) => clusterSettingsOf(configOf(properties), own);

describe('the settings of a cluster', () => {
  for (const [properties, own, urls] of [
    [{ 'rest.addresses': 'a, b:9000 ,[::1]' }, {}, ['http://a:8081', 'http://b:9000', 'http://[::1]:8081']],
    [{ 'jobmanager.rpc.address': 'a', 'rest.port': '80' }, {}, ['http://a']],
    [{ 'rest.address': 'https://a/flink/' }, {}, ['https://a/flink']],
    [{ 'rest.address': 'a' }, { 'rest.address': 'b', 'security.ssl.rest.enabled': 'true' }, ['https://b:8081']],
    [{ 'rest.address': 'a' }, { 'rest.address': '', 'execution.target': 'local' }, undefined],
  ]) {
    it(`read ${JSON.stringify([properties, own])}`, () =>
      assert.deepEqual(settingsOf(properties, own)?.rest.urls, urls));
  }

  for (const [properties, message] of [
    [{ 'execution.target': 'yarn-per-job' }, /"yarn-per-job"\. Set rest\.address/],
    [{ 'rest.address': 'http://ops:hunter2@a' }, /^rest\.addresses holds a login\. Put it in rest\.username/],
    [{ 'rest.address': 'ftp://a' }, /must be host, host:port or an http\(s\) URL/],
    [{ 'rest.address': 'a', 'rest.tls.ca': 'missing.pem' }, /rest\.tls\.ca names a file that cannot be read/],
    [{ 'rest.address': 'a', 'flink.version': '1.18' }, /must be 1\.20 or 2\.2/],
    [{ 'rest.address': 'a', 'rest.timeout': 'long' }, /number of seconds/],
  ]) {
    it(`refuse ${JSON.stringify(properties)}`, () =>
      assert.throws(() => settingsOf(properties), { name: 'InputError', message }));
  }

  it("choose the release by the cluster's version, or say what to set", () => {
    const plain = settingsOf({ 'rest.address': 'a' });
    assert.deepEqual(
      ['1.20.1', '2.2.0'].map((version) => releaseFor(version, 'a', plain)),
      ['1.20', '2.2'],
    );
    for (const version of ['1.19.3', '2.20.0', '1.2.0'])
      assert.throws(() => releaseFor(version, 'a', plain), /sql-gateway\.url.*flink\.version/);
    assert.equal(releaseFor('vvr-11', 'a', settingsOf({ 'rest.address': 'a', 'flink.version': '1.20' })), '1.20');
  });
});

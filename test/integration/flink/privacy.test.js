import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { get as httpGet } from 'node:http';
import { get as httpsGet } from 'node:https';
import { dirname, join } from 'node:path';
import { connect } from 'node:tls';
import { createEngineKey } from '../../../src/flink/local/engine-key.js';
import { listenersOf } from '../../support/processes.js';
import { flink, server, startTimeout } from '../../support/servers.js';

const statusOf = (get, url, options) =>
  new Promise((resolve, reject) => {
    get(url, { agent: false, ...options }, (response) => resolve(response.resume().statusCode)).on('error', reject);
  });

const modeOf = (path) => (statSync(path).mode & 0o777).toString(8);

describe('the privacy of the local engine', function () {
  this.timeout(startTimeout);
  let running, tls;
  before(async () => {
    running = await server('flink');
    tls = running.endpoints.tls;
  });

  it('listens on loopback only, also while a query runs', async () => {
    const engine = await flink();
    const session = await engine.openSession();
    await session.execute(`CREATE TABLE endless (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100')`);
    let listeners;
    for await (const row of (await session.query('SELECT n FROM endless')).rows) {
      listeners = row && listenersOf(running.pid);
      break;
    }
    await session.close();
    await engine.close();
    // The cluster, the gateway, the blob server, and the query's own.
    assert.deepEqual(
      listeners.map(({ loopback }) => loopback),
      [true, true, true, true],
    );
  });

  it('answers only a client that has its key', async () => {
    const other = createEngineKey();
    const otherKey = {
      key: other.privateKey.export({ type: 'pkcs8', format: 'pem' }),
      cert: other.certificate.toString(),
    };
    for (const url of [`${running.endpoints.clusterUrl}/config`, `${running.endpoints.gatewayUrl}/v2/info`]) {
      assert.equal(await statusOf(httpsGet, url, { ...tls, ca: tls.cert }), 200);
      const refused = { code: /^(ERR_SSL_.*ALERT|ECONNRESET|EPIPE)/ };
      await assert.rejects(statusOf(httpsGet, url, { ca: tls.cert }), refused);
      await assert.rejects(statusOf(httpsGet, url, { ...otherKey, ca: tls.cert }), refused);
      // Flink answers plain HTTP with a redirect to HTTPS.
      assert.equal(await statusOf(httpGet, url.replace('https:', 'http:')), 301);
    }
  });

  it('asks for the key on the blob server’s port too', async () => {
    const restPorts = [running.endpoints.clusterUrl, running.endpoints.gatewayUrl].map((url) =>
      Number(new URL(url).port),
    );
    const [blobServer] = listenersOf(running.pid).filter(({ port }) => !restPorts.includes(port));
    const refusal = await new Promise((resolve) => {
      connect({ host: '127.0.0.1', port: blobServer.port, ca: tls.cert })
        .on('error', resolve)
        .on('close', resolve)
        .resume();
    });
    assert.match(refusal.code, /^(ERR_SSL_.*ALERT|ECONNRESET|EPIPE)/);
  });

  it('keeps its key and its log where only this user can read them', () => {
    const key = join(
      running.workFolder,
      readdirSync(running.workFolder).find((name) => name.endsWith('.jks')),
    );
    assert.deepEqual([running.workFolder, key].map(modeOf), ['700', '600']);
    assert.deepEqual([dirname(running.logFile), running.logFile].map(modeOf), ['700', '600']);
  });
});

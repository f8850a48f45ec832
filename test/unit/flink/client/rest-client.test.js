// Faults that a real cluster shows only by chance, played by a server on loopback.
import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { GatewaySession } from '../../../../src/flink/client/gateway-session.js';
import { RestClient, Unanswered } from '../../../../src/flink/client/rest-client.js';
import { listenOnLoopback } from '../../../../src/flink/cluster/relay.js';
import { freePort } from '../../../../src/sandbox/free-port.js';

describe("the client of Flink's REST servers", () => {
  const open = [];
  afterEach(() => open.splice(0).forEach((resource) => resource.close()));

  /** Each reply is `[status, body]`, 'hang' or 'drop'. The last is repeated. */
  async function server(...replies) {
    const seen = [];
    const listening = await listenOnLoopback(
      createServer((request, response) => {
        const reply = replies[Math.min(seen.push(`${request.method} ${request.url}`), replies.length) - 1];
        if (reply === 'drop') request.socket.destroy();
        else if (reply !== 'hang') response.writeHead(reply[0]).end(JSON.stringify(reply[1]));
      }),
    );
    open.push(listening);
    return { seen, url: `http://127.0.0.1:${listening.port}` };
  }

  function clientOf(servers, timeoutMillis = 10_000) {
    const urls = servers.map(({ url }) => url);
    open.push(new RestClient({ urls, timeoutMillis, keyPrefix: 'rest' }, { redact: String }));
    return open.at(-1);
  }

  const dead = async () => ({ url: `http://127.0.0.1:${await freePort()}` });
  const election = [503, { errors: ['Service temporarily unavailable due to an ongoing leader election.'] }];
  const ok = [200, { fine: true }];

  it('takes any request past an address that is dead or electing, and stays with the one that answers', async () => {
    const [electing, leader] = [await server(election), await server(ok)];
    const client = clientOf([await dead(), electing, leader]);
    assert.deepEqual(await client.json('POST', '/jobs', {}), { fine: true });
    await client.json('GET', '/config');
    assert.deepEqual([electing.seen, leader.seen], [['POST /jobs'], ['POST /jobs', 'GET /config']]);
  });

  it('waits for an election to end', async () => {
    assert.deepEqual(await clientOf([await server(election, election, ok)]).json('GET', '/config'), { fine: true });
  });

  for (const fault of ['hang', 'drop', [503, {}], [504, {}]]) {
    it(`asks again after ${fault}, but submits nothing again`, async () => {
      const [bad, good] = [await server(fault), await server(ok)];
      await assert.rejects(clientOf([bad, good], 500).json('POST', '/jobs', {}), Unanswered);
      assert.deepEqual([bad.seen, good.seen], [['POST /jobs'], []]);
      assert.deepEqual(await clientOf([bad, good], 500).json('GET', '/jobs'), { fine: true });
    });
  }

  it('names every address that it tried', async () => {
    const servers = [await dead(), await dead()];
    const message = new RegExp(`${servers[0].url} \\(.*ECONNREFUSED.*nor at ${servers[1].url}`);
    await assert.rejects(clientOf(servers).json('GET', '/config'), { message });
  });

  it('gives the root cause of an error, and the settings for a refused login', async () => {
    const trace = 'a.RestHandlerException: Could not execute\n\tat a.B\nCaused by: a.SlotException: No slots\n\tat a.C';
    const client = clientOf([await server([500, { errors: ['Internal server error.', trace] }], [401, {}])]);
    await assert.rejects(client.json('GET', '/jobs'), { message: 'No slots', status: 500 });
    await assert.rejects(client.json('GET', '/jobs'), {
      message: /status 401.*rest\.username and rest\.password, or rest\.token/,
    });
  });

  it("follows a result's pages to the end, asks for a lost one again, and says when the session has expired", async () => {
    const columns = [{ name: 'n', logicalType: { type: 'INTEGER' } }];
    const page = (n, nextResultUri) => [
      200,
      {
        resultType: nextResultUri ? 'PAYLOAD' : 'EOS',
        nextResultUri,
        results: { columns, data: [{ kind: 'INSERT', fields: [n] }] },
      },
    ];
    const expired = [500, { errors: ["a.SqlGatewayException: Session 's' does not exist."] }];
    const opening = [
      [200, { sessionHandle: 's' }],
      [200, { operationHandle: 'o' }],
      [200, { resultType: 'NOT_READY' }],
    ];
    const gateway = await server(...opening, page(1, '/second'), 'drop', page(2), ok, expired);
    const session = await GatewaySession.open(clientOf([gateway]), undefined, {});
    assert.deepEqual(
      (await session.execute('SELECT n')).rows.map(({ fields }) => fields[0]),
      ['1', '2'],
    );
    assert.deepEqual(gateway.seen.slice(4, 6), ['GET /second', 'GET /second']);
    await assert.rejects(session.execute('SELECT n'), { message: /session expired\. Launch the job again/ });
    await session.close();
  });
});

import { once } from 'node:events';
import type { IncomingHttpHeaders, IncomingMessage, Server, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../../diagnostics/errors.js';
import type { RestClient } from '../client/rest-client.js';
import { type EngineKey, pemOf } from '../local/engine-key.js';
import { engineHost } from '../settings/engine-settings.js';

export interface Relay {
  readonly port: number;
  close(): void;
}

const passedHeaders =
  /^(accept|cache-control|content-(type|length|encoding|disposition)|last-modified|if-modified-since)$/;

function passed(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => passedHeaders.test(name)));
}

/** Forwards a request to Flink with the address, TLS settings and credentials of `flink`. */
export async function proxyRequest(
  request: IncomingMessage,
  response: ServerResponse,
  flink: RestClient,
): Promise<void> {
  try {
    const { method = 'GET', url: path = '/' } = request;
    if (!path.startsWith('/')) return void response.writeHead(400).end();
    // Flink's own client sends a body with a GET too.
    const content = await buffer(request);
    const answer = await flink.open({ method, path, headers: passed(request.headers), content });
    await pipeline(answer, response.writeHead(answer.statusCode ?? 500, passed(answer.headers)));
  } catch (error) {
    // Flink's Java client would resend the request after a lost connection or a 503, but not after a 500.
    if (!response.headersSent) response.writeHead(500, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ errors: [messageOf(error)] }));
  }
}

export async function listenOnLoopback(server: Server, port = 0): Promise<Relay> {
  await once(server.listen(port, engineHost), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close: () => server.close().closeAllConnections(),
  };
}

/** A proxy between our gateway and the cluster. Flink's Java client supports neither failover nor a login. */
export function startRelay(cluster: RestClient, key: EngineKey): Promise<Relay> {
  const server = createServer({ ...pemOf(key), requestCert: true }, (request, response) => {
    void proxyRequest(request, response, cluster);
  });
  server.keepAliveTimeout = 0;
  return listenOnLoopback(server);
}

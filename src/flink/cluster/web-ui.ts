import { randomBytes, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';
import type { RestClient } from '../client/rest-client.js';
import { engineHost } from '../settings/engine-settings.js';
import { listenOnLoopback, proxyRequest } from './relay.js';

export interface WebUi {
  /** This URL works once. The browser that opens it gets a cookie for its later requests. */
  readonly url: string;
  close(): void;
}

const newSecret = (): string => randomBytes(24).toString('base64url');

function matches(given: string | null | undefined, secret: string | undefined): boolean {
  const [a, b] = [Buffer.from(given ?? ''), Buffer.from(secret ?? '')];
  return b.length > 0 && a.length === b.length && timingSafeEqual(a, b);
}

/** Serves Flink's own web interface on loopback, to one browser. Whoever reaches it can run code. */
export async function serveWebUi(flink: RestClient, port?: number): Promise<WebUi> {
  let token: string | undefined = newSecret();
  const session = newSecret();
  const server = createServer((request, response) => {
    const { host, origin, cookie = '' } = request.headers;
    const cookieName = `jobs-launch-${relay.port}`;
    // Another site may make the browser send a request here, or have its own name resolve to this address.
    const own = host === `${engineHost}:${relay.port}` && (!origin || origin === `http://${host}`);
    if (own && matches(new URLSearchParams(request.url?.split('?')[1]).get('token'), token)) {
      token = undefined;
      const headers = { location: '/', 'set-cookie': `${cookieName}=${session}; HttpOnly; SameSite=Strict; Path=/` };
      response.writeHead(303, headers).end();
    } else if (own && matches(new RegExp(`(?:^|; )${cookieName}=([\\w-]+)`).exec(cookie)?.[1], session)) {
      void proxyRequest(request, response, flink);
    } else {
      response.writeHead(403, { 'content-type': 'text/plain' }).end('Run `jobs-launch engine ui` for a new address.\n');
    }
  });
  const relay = await listenOnLoopback(server, port);
  return { url: `http://${engineHost}:${relay.port}/?token=${token}`, close: relay.close };
}

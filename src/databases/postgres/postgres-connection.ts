import type pg from 'pg';
import type { Datasource } from '../../config/config.js';
import { type Attempt, connectFirst } from '../connection/connect-first.js';
import { type PostgresSettings, type ServerRole, postgresSettings } from './postgres-url.js';

const noTls = 'The server does not support SSL connections';

/**
 * A client with the URL's `currentSchema` as its search path, ISO dates, and the server's time zone. When its
 * connection drops, its queries fail and it emits `end`.
 */
export async function connectPostgres(datasource: Datasource): Promise<pg.Client> {
  const settings = postgresSettings(datasource);
  const { Client } = (await import('pg')).default;
  const candidates = settings.roles.flatMap((role) => settings.addresses.map((address) => ({ ...address, role })));
  return connectFirst(datasource, { ...settings, addresses: candidates }, async (attempt) => {
    const client = await logIn(Client, settings, attempt);
    await prepareSession(client, settings, candidates.find((address) => address === attempt.address)?.role ?? 'any');
    return client;
  });
}

async function logIn(Client: typeof pg.Client, settings: PostgresSettings, attempt: Attempt): Promise<pg.Client> {
  const errors: Error[] = [];
  for (const ssl of settings.transports) {
    const socket = attempt.newSocket(() => !(client as { readyForQuery?: boolean }).readyForQuery);
    const config = {
      host: attempt.address.host,
      port: attempt.address.port,
      database: settings.database ?? settings.user,
      user: settings.user,
      password: settings.password,
      // pg changes this object to hide its private key, so it gets a copy.
      ssl: ssl && { ...ssl },
      sslnegotiation: ssl && settings.directTls ? 'direct' : 'postgres',
      enableChannelBinding: settings.channelBinding,
      application_name: settings.applicationName,
      options: settings.startupOptions,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      stream: () => socket,
    } as const;
    const client: pg.Client = new Client(config);
    // Queries report a lost connection. Without a listener, it would also end the process.
    client.on('error', () => {});
    try {
      await client.connect();
      return client;
    } catch (error) {
      socket.destroy();
      const { code, message } = error as Error & { code?: string };
      const otherWayMayWork = message === noTls || code === '28000' || code?.startsWith('ERR_SSL_');
      if (!otherWayMayWork) throw error;
      errors.push(error as Error);
    }
  }
  throw errors.find(({ message }) => message !== noTls) ?? errors[0];
}

async function prepareSession(client: pg.Client, { session }: PostgresSettings, role: ServerRole): Promise<void> {
  const assignments = Object.keys(session).map((_, i) => `set_config($${2 * i + 1}, $${2 * i + 2}, false)`);
  const { rows } = await client.query<{ read_only: string }>(
    `select current_setting('transaction_read_only') as read_only, ${assignments.join(', ')}`,
    Object.entries(session).flat(),
  );
  const actual = rows[0].read_only === 'on' ? 'secondary' : 'primary';
  if (role === 'any' || role === actual) return;
  await client.end();
  // The code is PostgreSQL's cannot_connect_now, so that we retry: a failover may change the server's role.
  throw Object.assign(new Error(`it is a ${actual}, and targetServerType asks for a ${role}`), { code: '57P03' });
}

// A real Cassandra, started at its first use. A file that uses it calls `after(stopCassandra)`.
//
//   const db = await cassandra();          // a new, empty keyspace at each call
//   await db.query('CREATE TABLE …');      // gives the rows; query(cql, values) binds
//   db.keyspace; db.host; db.port; db.options;   // options: those of a `cassandra` table, keyspace included
import { randomBytes } from 'node:crypto';
import { Client } from 'cassandra-driver';
import { sandboxOptions } from '../servers.js';
import { startCassandra } from './cassandra-server.js';

let starting;
const clients = [];

export async function cassandra() {
  const { host, port, options } = await (starting ??= startCassandra(sandboxOptions));
  const keyspace = `test_${randomBytes(6).toString('hex')}`;
  const client = new Client({
    contactPoints: [`${host}:${port}`],
    localDataCenter: 'datacenter1',
    credentials: { username: options.username, password: options.password },
    socketOptions: { connectTimeout: 60_000, readTimeout: 60_000 },
    isMetadataSyncEnabled: false,
  });
  clients.push(client);
  await client.execute(
    `CREATE KEYSPACE ${keyspace} WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}`,
  );
  await client.execute(`USE ${keyspace}`);
  const query = async (cql, values) =>
    ((await client.execute(cql, values, { prepare: !!values })).rows ?? []).map((row) => ({ ...row }));
  return { host, port, keyspace, options: { ...options, keyspace }, query };
}

export async function stopCassandra() {
  await Promise.all(clients.splice(0).map((client) => client.shutdown()));
  const server = await starting?.catch(() => undefined);
  starting = undefined;
  await server?.stop();
}

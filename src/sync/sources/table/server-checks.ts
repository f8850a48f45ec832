import type { Datasource } from '../../../config/config.js';
import type { Database } from '../../../databases/dialect/database.js';
import { mysqlName } from '../../../databases/mysql/mysql-name.js';
import { postgresName } from '../../../databases/postgres/postgres-name.js';
import { publishingStatement } from '../../../databases/postgres/publication.js';
import type { TableMetadata } from '../../../databases/tables/table-metadata.js';
import type { Options } from '../../../sql/option-list.js';
import { qualifiedName } from '../../state/sync-identity.js';

/** A CDC datasource, and how many tables its element reads. */
interface Reader extends Datasource {
  readonly tables: number;
}

/** What is wrong if `holds` is false, and the way out. */
type Check = readonly [holds: boolean, problem: string, remedy: string];

/** The value that CDC needs, for those variables that the server has. */
const mysqlVariables: Options = {
  binlog_format: 'ROW',
  binlog_row_image: 'FULL',
  binlog_row_value_options: '',
  log_bin_compress: 'OFF',
};

export function mysqlVersionCheck(version: string): Check {
  const [major, minor] = version.split(/\D/).map(Number);
  const number = major * 100 + minor;
  return [
    version.includes('MariaDB') || (number >= 506 && number < 804),
    `is MySQL ${version}, and mysql-cdc reads 5.6 to 8.3`,
    'Read from a server of such a version, or through Debezium and Kafka.',
  ];
}

async function mysqlChecks(database: Database): Promise<Check[]> {
  const names = ['version', 'log_bin', ...Object.keys(mysqlVariables)].map((name) => `'${name}'`);
  const { rows } = await database.execute(`SHOW GLOBAL VARIABLES WHERE Variable_name IN (${names.join()})`);
  const values = new Map(rows.map((row) => [row.Variable_name, row.Value as string]));
  const version = mysqlVersionCheck(values.get('version') ?? '');
  if (!version[0]) return [version];
  const [{ account }] = (await database.execute('SELECT CURRENT_USER() AS account')).rows;
  const [, user, host] = /^(.*)@(.*)$/s.exec(account as string) ?? [];
  const seesLog = await database.execute('SHOW MASTER STATUS').then(Boolean, () => false);
  return [
    [
      values.get('log_bin') === 'ON',
      'keeps no binary log',
      "Add log-bin and a server-id to the [mysqld] section of the server's options, and restart it.",
    ],
    ...Object.entries(mysqlVariables).map(([name, needed]): Check => [
      (values.get(name) ?? needed) === needed,
      `has ${name}=${values.get(name)}`,
      `Run: SET GLOBAL ${name} = '${needed}'; and put it in the server's options. Open sessions keep the old value.`,
    ]),
    [
      seesLog,
      'does not let its user read the binary log',
      `Run: GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${mysqlName(user)}@${mysqlName(host)};`,
    ],
  ];
}

const postgresServerSql = `
  select current_setting('server_version_num')::int as version, current_setting('wal_level') as wal,
    current_setting('max_replication_slots')::int as slots, current_setting('max_wal_senders')::int as senders,
    (select count(*)::int from pg_replication_slots) as taken,
    exists (select from pg_replication_slots where slot_name = $1) as begun,
    exists (select from pg_roles where (rolsuper or rolreplication) and rolname = current_user
      or rolname = 'rds_replication' and pg_has_role(oid, 'member')) as replicates,
    current_user::text as "user"`;

const postgresTableSql =
  'select relkind::text as kind, relreplident::text as identity from pg_class where oid = $1::regclass';

/** A snapshot takes a second slot for as long as it reads a chunk. */
const slotsPerTable = 2;

async function postgresChecks(
  database: Database,
  { options, tables }: Reader,
  table?: TableMetadata,
): Promise<Check[]> {
  const [server] = (await database.execute(postgresServerSql, [options['slot.name']])).rows;
  if (Number(server.version) < 100000) return [[false, 'is older than PostgreSQL 10', 'Upgrade it.']];
  const restart = (setting: string): string => `Run: ALTER SYSTEM SET ${setting}; and restart the server.`;
  const needed = server.begun ? 0 : slotsPerTable * tables;
  const checks: Check[] = [
    [server.wal === 'logical', `has wal_level=${server.wal as string}`, restart('wal_level = logical')],
    [Number(server.senders) >= needed, 'has too few WAL senders', restart(`max_wal_senders = ${needed + 10}`)],
    [
      Number(server.taken) + needed <= Number(server.slots),
      `has ${Number(server.taken)} of its ${Number(server.slots)} replication slots in use, and this sync needs ${needed}`,
      restart(`max_replication_slots = ${Number(server.slots) + Math.max(needed, 10)}`),
    ],
    [
      server.replicates === true,
      'does not let its user replicate',
      `Run: ALTER ROLE ${postgresName(server.user as string)} REPLICATION;`,
    ],
  ];
  if (!table) return checks;
  const name = qualifiedName({ dialect: 'postgres', schema: table.schema }, table.name);
  const [facts] = (await database.execute(postgresTableSql, [name])).rows;
  const publishing = await publishingStatement(database, options, table);
  return [
    ...checks,
    [
      facts.kind === 'r' || (facts.kind === 'p' && options['scan.include-partitioned-tables.enabled'] === 'true'),
      `logs no changes under the name ${name}, which is a view or a partitioned table`,
      'Sync the tables behind it.',
    ],
    [
      facts.identity === 'f' || facts.kind !== 'r' || options['changelog-mode']?.toLowerCase() === 'upsert',
      `does not log the old rows of ${name}`,
      `Run: ALTER TABLE ${name} REPLICA IDENTITY FULL;`,
    ],
    [
      publishing === undefined,
      `does not publish ${name}, and this sync may not do so`,
      `Have the table's owner run: ${publishing}`,
    ],
  ];
}

function keyCheck({ dialect }: Database, options: Options, table: TableMetadata): Check {
  const name = qualifiedName({ dialect, schema: table.schema }, table.name);
  return [
    table.primaryKey.length > 0 || 'scan.incremental.snapshot.chunk.key-column' in options,
    `has no primary key on ${name}, by which its snapshot is read`,
    `Run: ALTER TABLE ${name} ADD PRIMARY KEY (…); or set scan.incremental.snapshot.chunk.key-column.`,
  ];
}

/** What keeps the server from giving its changes to a CDC connector with these options, each with what fixes it. */
export async function serverProblems(database: Database, reader: Reader, table?: TableMetadata): Promise<string[]> {
  const { name, options } = reader;
  const checks = await (database.dialect === 'mysql' ? mysqlChecks(database) : postgresChecks(database, reader, table));
  return [...checks, ...(table ? [keyCheck(database, options, table)] : [])]
    .filter(([holds]) => !holds)
    .map(([, problem, remedy]) => `Datasource "${name}" ${problem}. ${remedy}`);
}

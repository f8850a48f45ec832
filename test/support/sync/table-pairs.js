// A table "orders" with a column of each type that goes between the two databases, for the examples in jobs/cdc.
import { packageFile } from '../../../src/toolchain/package-file.js';

/** Each column's type in MariaDB and in PostgreSQL, and two values that both read alike unless given for each. */
const columns = [
  ['flag', 'tinyint(1)', 'smallint', '5', '0'],
  ['yes', 'bit(1)', 'boolean', 'true', 'false'],
  ['big', 'bigint unsigned', 'numeric(20)', '18446744073709551615', '9007199254740993'],
  ['price', 'decimal(12,4)', 'numeric(12,4)', '-0.0001', '12345678.9000'],
  ['wide', 'decimal(50,20)', 'numeric', '123456789012345678901234567890.01234567890123456789', '0.00000001'],
  ['single', 'float', 'real', '1.2345678', '-1e-10'],
  ['twice', 'double', 'double precision', '0.1', '1.7976931348623157e308'],
  ['Name', 'varchar(30)', 'varchar(30)', "'茶 🍵 it''s'", "''"],
  ['state', "enum('new','paid')", 'state', "'paid'", "'new'"],
  ['doc', 'json', 'jsonb', `'{"a": [1, "b"]}'`, "'null'"],
  ['bytes', 'blob', 'bytea', { mariadb: "x'00ff0a'", postgres: "'\\x00ff0a'" }, "''"],
  ['day', 'date', 'date', "'2024-02-29'", "'1969-12-31'"],
  ['clock', 'time(6)', 'time(6)', "'23:59:59.999999'", "'00:00:00.00001'"],
  ['wall', 'datetime(6)', 'timestamp(6)', "'2024-01-02 03:04:05.123456'", "'1969-12-31 23:59:59.000001'"],
  ['moment', 'timestamp(6) NULL', 'timestamptz', "'2024-07-02 03:04:05.123456'", "'1999-12-31 23:59:59'"],
];

const quoted = ({ kind }, name) => (kind === 'postgres' ? `"${name}"` : name);

/** Runs SQL in a session whose zone is UTC. */
export function inUtc(db, sql) {
  return db.query(`${db.kind === 'postgres' ? "SET TimeZone = 'UTC'" : "SET time_zone = '+00:00'"}; ${sql}`);
}

export async function createOrders(db, table = 'orders') {
  const definitions = columns.map(([name, ...types]) => `${quoted(db, name)} ${types[db.kind === 'postgres' ? 1 : 0]}`);
  if (db.kind === 'postgres' && table === 'orders') await db.query("CREATE TYPE state AS ENUM ('new', 'paid')");
  await db.query(`CREATE TABLE ${table} (id int PRIMARY KEY, ${definitions.join(', ')})`);
}

/** Inserts three rows from `id` on: one for each set of values, and one of NULLs. */
export function insertOrders(db, id, table = 'orders') {
  const values = (set) => columns.map((column) => column[3 + set]?.[db.kind] ?? column[3 + set] ?? 'NULL').join(', ');
  return inUtc(db, `INSERT INTO ${table} VALUES ${[0, 1, 2].map((set) => `(${id + set}, ${values(set)})`).join(', ')}`);
}

/** Every row as the database itself gives it. A bare numeric may have more zeros at its end. */
export async function ordersOf(db, table = 'orders') {
  const wide = db.kind === 'postgres' ? 'trim_scale(wide)' : 'wide';
  return inUtc(db, `SELECT *, ${wide} AS wide, single + 0e0 AS exact FROM ${table} ORDER BY id`);
}

export function cdcExample(name) {
  return { file: packageFile(`jobs/cdc/${name}.xml`) };
}

/** What points the examples at these two databases. */
export function exampleProperties(mariadb, postgres) {
  const of = (prefix, { host, port, name, user, password }) =>
    Object.entries({ HOST: host, PORT: port, DATABASE: name, USER: user, PASSWORD: password }).map(([key, value]) => [
      `${prefix}_${key}`,
      String(value),
    ]);
  return Object.fromEntries([...of('MYSQL', mariadb), ...of('POSTGRES', postgres)]);
}

export const exampleConfig = packageFile('jobs/cdc/flink-jobs.properties');

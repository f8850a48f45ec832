import type { Datasource } from '../../config/config.js';
import { InputError, type Position } from '../../diagnostics/errors.js';
import type { Reporter } from '../../diagnostics/reporter.js';
import type { ParamValue } from '../../sql/params.js';
import { unsupportedMysqlParameters } from '../mysql/mysql-url.js';
import { unsupportedPostgresParameters } from '../postgres/postgres-url.js';
import type { TableMetadata } from '../tables/table-metadata.js';

export type Dialect = 'postgres' | 'mysql';

export interface StatementResult {
  /** The names of the columns, in order. Empty for a statement that returns no rows. */
  readonly columns: readonly string[];
  /**
   * Integers are numbers, or bigints beyond 2^53. Floats are numbers and booleans are booleans. Binary values are
   * hexadecimal. All else, decimals and dates included, is the database's own text.
   */
  readonly rows: readonly Readonly<Record<string, ParamValue>>[];
  /** The rows that the statement changed or returned. */
  readonly rowCount: number;
}

/** One connection, on which each statement commits by itself unless one has begun a transaction. */
export interface Database {
  readonly dialect: Dialect;
  /** Placeholders are `$1` for PostgreSQL and `?` for MySQL. A failure is a RunError at `usedAt`. */
  execute(sql: string, values?: readonly ParamValue[], usedAt?: Position): Promise<StatementResult>;
  /** `table` may have a schema. One that is missing is an InputError at `usedAt`. */
  readTable(table: string, usedAt?: Position): Promise<TableMetadata>;
  /** Never fails. */
  close(): Promise<void>;
}

/** A database that only its JDBC driver speaks to, in a JVM of its own. Its placeholders are `?`. */
export interface DriverDatabase extends Omit<Database, 'dialect'> {
  readonly dialect: 'standard';
  /** The database's name and version, as its driver gives them. */
  readonly product: string;
  begin(): Promise<void>;
  commit(): Promise<void>;
  /** Has the driver prepare a statement, and runs nothing. */
  prepare(sql: string): Promise<void>;
}

export type AnyDatabase = Database | DriverDatabase;

/** What it takes to find a JDBC driver. */
export interface DriverOptions {
  /** The user's own jars. */
  readonly classpath?: readonly string[];
  readonly reporter?: Reporter;
}

export interface DatabaseOptions {
  /** `table.local-time-zone`: the zone whose wall clock a Date parameter takes. By default, the machine's. */
  readonly timeZone?: string;
}

/** Undefined for a datasource that is not JDBC, or is another database. */
export function dialectOf({ options }: Datasource): Dialect | undefined {
  if ((options.connector ?? 'jdbc') !== 'jdbc') return undefined;
  const scheme = /^\s*jdbc:(postgresql|mysql|mariadb):/.exec(options.url ?? '')?.[1];
  return scheme === undefined ? undefined : scheme === 'postgresql' ? 'postgres' : 'mysql';
}

/** The JDBC URL of a datasource that has one. */
export function jdbcUrlOf({ options }: Datasource): string | undefined {
  const key = { jdbc: 'url', starrocks: 'jdbc-url' }[options.connector ?? 'jdbc'];
  const url = key && options[key]?.trim();
  return url?.startsWith('jdbc:') ? url : undefined;
}

/** The rules that a datasource's own SQL is read by. Undefined for one that takes no SQL. */
export function sqlSyntaxOf(datasource: Datasource): Dialect | 'standard' | undefined {
  if (jdbcUrlOf(datasource) === undefined) return undefined;
  return dialectOf(datasource) ?? (datasource.options.connector === 'starrocks' ? 'mysql' : 'standard');
}

/** The names of the URL's parameters that affect security and that only the JDBC driver can honour. */
export function unsupportedUrlParameters(datasource: Datasource): string[] {
  const dialect = dialectOf(datasource);
  if (dialect === undefined) return [];
  return dialect === 'postgres' ? unsupportedPostgresParameters(datasource) : unsupportedMysqlParameters(datasource);
}

export async function openDatabase(datasource: Datasource, options: DatabaseOptions = {}): Promise<Database> {
  switch (dialectOf(datasource)) {
    case 'postgres':
      return (await import('../postgres/postgres-database.js')).openPostgres(datasource, options);
    case 'mysql':
      return (await import('../mysql/mysql-database.js')).openMysql(datasource, options);
    default:
      throw new InputError(
        `Datasource "${datasource.name}" is not a database that jobs-launch can connect to. It needs connector=jdbc ` +
          'and a url that starts with jdbc:postgresql:, jdbc:mysql: or jdbc:mariadb:.',
      );
  }
}

/** Connects from Node to PostgreSQL and MySQL, and through its JDBC driver to any other database. */
export async function openAnyDatabase(
  datasource: Datasource,
  options: DatabaseOptions & DriverOptions = {},
): Promise<AnyDatabase> {
  if (dialectOf(datasource)) return openDatabase(datasource, options);
  return (await import('../jdbc/driver-database.js')).openThroughDriver(datasource, options);
}

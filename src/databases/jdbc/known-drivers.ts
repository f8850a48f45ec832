import type { Datasource } from '../../config/config.js';
import { InputError } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import type { ArtifactBundle } from '../../toolchain/bundle.js';
import { jdbcUrlOf } from '../connection/jdbc-url.js';

interface KnownDriver {
  /** The names of the driver's class. We use the first when we have to choose. */
  readonly classes: readonly string[];
  /** Absent if Node connects to the database itself. Flink's bundle for that database then holds the driver. */
  readonly bundle?: ArtifactBundle;
}

export const sqlServerDriver: ArtifactBundle = {
  name: 'driver-sqlserver',
  artifacts: ['com.microsoft.sqlserver:mssql-jdbc:13.2.1.jre11'],
};

export const oracleDriver: ArtifactBundle = {
  name: 'driver-oracle',
  artifacts: ['com.oracle.database.jdbc:ojdbc11:23.9.0.25.07'],
};

/** For StarRocks. Only the X protocol uses protobuf. */
const mysqlDriver: ArtifactBundle = {
  name: 'driver-mysql',
  artifacts: ['com.mysql:mysql-connector-j:${mysql.version}'],
  excludes: ['com.google.protobuf:protobuf-java'],
};

const knownDrivers: Readonly<Record<string, KnownDriver>> = {
  'jdbc:postgresql:': { classes: ['org.postgresql.Driver'] },
  'jdbc:mysql:': { classes: ['com.mysql.cj.jdbc.Driver', 'com.mysql.jdbc.Driver'], bundle: mysqlDriver },
  'jdbc:mariadb:': { classes: ['org.mariadb.jdbc.Driver'] },
  'jdbc:sqlserver:': { classes: ['com.microsoft.sqlserver.jdbc.SQLServerDriver'], bundle: sqlServerDriver },
  'jdbc:oracle:': { classes: ['oracle.jdbc.OracleDriver', 'oracle.jdbc.driver.OracleDriver'], bundle: oracleDriver },
};

export const knownSchemes = Object.keys(knownDrivers);

/** The start of a JDBC URL, which selects the driver: `jdbc:sqlserver:`. */
export function schemeOf(url: string): string | undefined {
  return /^jdbc:[\w-]+:/.exec(url.trim())?.[0];
}

/** None of the available jars has a driver for the URL. */
export class MissingDriverError extends InputError {}

export function missingDriver(scheme: string): string {
  return (
    `This version has no driver for ${scheme} URLs.${didYouMean(scheme, knownSchemes)} ` +
    `Name its jar in the property flink.dependencies. Only these need none: ${knownSchemes.join(' ')}`
  );
}

export interface DriverChoice {
  /** The class to use instead, if the datasource's `driver` belongs to another database. */
  readonly replacement?: string;
  readonly bundle?: ArtifactBundle;
  readonly warnings: readonly string[];
}

/** Chooses the driver by the URL. A class that we do not know is the user's own, so we keep it. */
export function driverOf(datasource: Datasource): DriverChoice {
  const url = jdbcUrlOf(datasource) ?? '';
  const scheme = schemeOf(url);
  const known = scheme ? knownDrivers[scheme] : undefined;
  const named = datasource.options.driver?.trim();
  const owner = knownSchemes.find((other) => knownDrivers[other].classes.includes(named));
  const permitted = owner === 'jdbc:mariadb:' && url.includes('permitMysqlScheme');
  if (!known || !owner || owner === scheme || permitted) return { bundle: known?.bundle, warnings: [] };
  const [replacement] = known.classes;
  const problem = `Datasource "${datasource.name}" names the driver ${named}, which does not take ${scheme} URLs.`;
  return { replacement, bundle: known.bundle, warnings: [`${problem} ${replacement} is used instead.`] };
}

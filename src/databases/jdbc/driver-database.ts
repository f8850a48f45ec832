import { devNull } from 'node:os';
import type { Datasource } from '../../config/config.js';
import { InputError, messageOf, type Position, RunError } from '../../diagnostics/errors.js';
import { silentReporter } from '../../diagnostics/reporter.js';
import type { Params, ParamValue } from '../../sql/params.js';
import { startJavaWorker } from '../../toolchain/java-worker.js';
import { jdbcUrlOf } from '../connection/jdbc-url.js';
import type { DatabaseOptions, DriverDatabase, DriverOptions } from '../dialect/database.js';
import { failStatement, jsonOf, resultOf, wallClockOf } from '../dialect/statement-values.js';
import { readDriverTable } from './driver-introspector.js';
import { driverOf, missingDriver, MissingDriverError, schemeOf } from './known-drivers.js';

type Answer<Value> = { value: Value; failure?: { message: string; sqlState: string } };
type Result = { columns: string[]; rows: ParamValue[][]; rowCount: number };

/** Connects through the real JDBC driver, which runs in jvm/worker. */
export async function openThroughDriver(
  datasource: Datasource,
  { classpath = [], reporter = silentReporter, timeZone }: DatabaseOptions & DriverOptions,
): Promise<DriverDatabase> {
  const url = jdbcUrlOf(datasource) ?? '';
  const scheme = schemeOf(url);
  if (!scheme) throw new InputError(`Datasource "${datasource.name}" needs a url of the form jdbc:<database>:…`);
  const { bundle, replacement } = driverOf(datasource);
  if (!bundle && classpath.length === 0) throw new MissingDriverError(missingDriver(scheme));
  const worker = await startJavaWorker({
    title: `The JDBC driver of datasource "${datasource.name}"`,
    mainClass: 'jobslaunch.jdbc.Main',
    bundles: bundle ? [bundle] : [],
    // The JVM's crash report would list the environment variables, which may hold secrets.
    jvmOptions: ['-XX:+UseSerialGC', `-XX:ErrorFile=${devNull}`],
    classpath,
    reporter,
    onOutput: (line) => reporter.debug(line),
  });

  async function ask<Value>(request: Params): Promise<Value> {
    const { value, failure } = await worker.ask<Answer<Value>>(request);
    if (failure) throw Object.assign(new Error(failure.message), { sqlState: failure.sqlState });
    return value;
  }
  const askAt = <Value>(request: Params, usedAt?: Position): Promise<Value> =>
    ask<Value>(request).catch(failStatement(datasource, usedAt));

  const { username, password, driver: named } = datasource.options;
  const driver = replacement ?? (named?.trim() || null);
  const properties = { ...(username !== undefined && { user: username }), ...(password !== undefined && { password }) };
  const product = await ask<string | null>({ action: 'connect', url, driver, properties }).catch(
    async (cause: unknown) => {
      await worker.close();
      throw new RunError(`Cannot connect to datasource "${datasource.name}": ${messageOf(cause)}`, { cause });
    },
  );
  if (product === null) {
    await worker.close();
    const wanted = driver ? `a driver ${driver} that takes` : 'a driver for';
    throw new MissingDriverError(
      `No jar has ${wanted} the ${scheme} URL of datasource "${datasource.name}". Name it in the property flink.dependencies.`,
    );
  }

  return {
    dialect: 'standard',
    product,
    async execute(sql, values = [], usedAt) {
      const request = { action: 'execute', sql, values: values.map((value) => parameterOf(value, timeZone)) };
      const { columns, rows, rowCount } = await askAt<Result>(request, usedAt);
      return resultOf(columns, rows, rowCount);
    },
    readTable: (table, usedAt) => readDriverTable((request) => askAt(request, usedAt), datasource, table, usedAt),
    begin: () => askAt({ action: 'begin' }),
    commit: () => askAt({ action: 'commit' }),
    prepare: (sql) => askAt({ action: 'prepare', sql }),
    close: () => ask({ action: 'close' }).then(worker.close, worker.close),
  };
}

function parameterOf(value: ParamValue, timeZone?: string): ParamValue {
  if (value instanceof Date) return { clock: wallClockOf(value, timeZone).clock };
  return typeof value === 'object' ? value && jsonOf(value) : value;
}

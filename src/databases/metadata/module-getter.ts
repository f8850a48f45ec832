import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Config, Datasource } from '../../config/config.js';
import { InputError, type Position, RunError, messageOf } from '../../diagnostics/errors.js';
import { didYouMean } from '../../diagnostics/near-miss.js';
import { dialectOf, dialects, withDatabase } from '../dialects.js';
import { columnTypeOf, columnTypeOfJdbc } from '../tables/column-type-of.js';
import { type JdbcTypeName, jdbcTypeName, jdbcTypes } from '../tables/jdbc-types.js';
import type { ColumnMetadata, TableMetadata } from '../tables/table-metadata.js';
import { parseTableName } from '../tables/table-name.js';

type Refuse = (problem: string) => InputError;

/** Asks the JavaScript module that the property `key` names. docs/databases.md has its contract. */
export async function readModuleTable(
  config: Config,
  key: string,
  datasource: Datasource,
  table: string,
  usedAt?: Position,
): Promise<TableMetadata> {
  const setting = config.get(key)?.trim() ?? '';
  const refuse: Refuse = (problem) =>
    new InputError(`The metadata getter ${setting} ${problem}`, config.positionOf(key));
  const getter = await loadGetter(resolve(config.directory, setting), setting, refuse);
  let answer: unknown;
  try {
    answer = await getter({ table, datasource: { name: datasource.name, options: { ...datasource.options } } });
  } catch (cause) {
    const problem = `The metadata getter ${setting} failed for table "${table}"`;
    throw new RunError(`${problem}: ${config.secrets.redact(messageOf(cause))}`, { position: usedAt, cause });
  }
  if (answer === undefined || answer === null) {
    throw new InputError(`Datasource "${datasource.name}" has no table "${table}", says ${setting}.`, usedAt);
  }
  const { schema, name } = parseTableName(table);
  return {
    ...columnsAndKeyOf(answer, (problem) => refuse(`gave a wrong answer for table "${table}": ${problem}`)),
    schema: schema ?? (await currentSchemaOf(datasource)),
    name,
    uniqueKeys: [],
    orderSensitive: true,
    transactional: dialectOf(datasource) !== undefined,
  };
}

async function loadGetter(path: string, setting: string, refuse: Refuse): Promise<(request: object) => unknown> {
  if (!existsSync(path)) {
    const isClass = /^(\w+\.)+[A-Z]\w*$/.test(setting);
    throw refuse(isClass ? 'is a Java class. Write it as a JavaScript module.' : `is missing: no file ${path}.`);
  }
  const module = (await import(pathToFileURL(path).href).catch((error) => {
    throw refuse(`cannot be loaded: ${messageOf(error)}`);
  })) as { default?: unknown };
  if (typeof module.default !== 'function') throw refuse('must have a function as its default export.');
  return module.default as (request: object) => unknown;
}

async function currentSchemaOf(datasource: Datasource): Promise<string> {
  const dialect = dialectOf(datasource);
  if (!dialect) return '';
  const { rows } = await withDatabase(datasource, (database) =>
    database.execute(`SELECT ${dialects[dialect].currentSchema} AS name`),
  );
  return String(rows[0].name ?? '');
}

function membersOf(value: unknown, what: string, known: readonly string[], refuse: Refuse): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw refuse(`${what} is not an object.`);
  const unknown = Object.keys(value).find((name) => !known.includes(name));
  if (unknown !== undefined) throw refuse(`${what} has the unknown member "${unknown}".${didYouMean(unknown, known)}`);
  return value as Record<string, unknown>;
}

function columnsAndKeyOf(answer: unknown, refuse: Refuse): Pick<TableMetadata, 'columns' | 'primaryKey'> {
  const { columns: entries, primaryKey = [] } = membersOf(answer, 'it', ['columns', 'primaryKey'], refuse);
  if (!Array.isArray(entries) || entries.length === 0) throw refuse('"columns" must be a list of at least one column.');
  const columns = entries.map((entry, i) => columnOf(entry, `columns[${i}]`, refuse));
  const names = columns.map(({ name }) => name);
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw refuse(`it has two columns named "${repeated}".`);
  if (!Array.isArray(primaryKey)) throw refuse('"primaryKey" must be a list of column names.');
  for (const name of primaryKey) {
    if (names.includes(name)) continue;
    throw refuse(`"primaryKey" names "${name}", which is not a column.${didYouMean(String(name), names)}`);
  }
  return { columns, primaryKey };
}

function columnOf(entry: unknown, what: string, refuse: Refuse): ColumnMetadata {
  const known = ['name', 'flinkType', 'jdbcType', 'size', 'digits', 'nullable'];
  const { name, flinkType, jdbcType, size = 0, digits = 0, nullable = true } = membersOf(entry, what, known, refuse);
  const isCount = (value: unknown): value is number => Number.isInteger(value) && Number(value) >= 0;
  if (typeof name !== 'string' || name === '') throw refuse(`${what} needs a "name".`);
  if (!isCount(size) || !isCount(digits)) throw refuse(`"size" and "digits" of ${what} must be whole numbers.`);
  if (typeof nullable !== 'boolean') throw refuse(`"nullable" of ${what} must be true or false.`);
  const column = { name, size, digits, nullable, hasDefault: false, equality: 'unknown' } as const;
  if (typeof flinkType === 'string' && flinkType.trim() !== '' && jdbcType === undefined) {
    return { ...column, flinkType, jdbcType: jdbcTypes.OTHER, type: columnTypeOf(flinkType) };
  }
  if (flinkType !== undefined || jdbcType === undefined) {
    throw refuse(`${what} needs either "flinkType" or "jdbcType".`);
  }
  const typeNames = Object.keys(jdbcTypes) as JdbcTypeName[];
  const typeName = typeof jdbcType === 'number' ? jdbcTypeName(jdbcType) : typeNames.find((n) => n === jdbcType);
  if (typeName === undefined) {
    throw refuse(`"jdbcType" of ${what} is not in java.sql.Types.${didYouMean(String(jdbcType), typeNames)}`);
  }
  return { ...column, jdbcType: jdbcTypes[typeName], type: columnTypeOfJdbc(typeName, size, digits) };
}

// Runs scripts over the same rows on real Flink and in src/sync/expressions.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { formatFlinkType, parseFlinkType } from '../../../src/sql/flink-type.js';
import { compileExpression, expressionType } from '../../../src/sync/expressions/compile-expression.js';
import { valueReader, valueWriter } from '../../../src/sync/expressions/types/expression-value.js';
import { timeZone as timeZoneOf } from '../../../src/time/time-zone.js';
import { flink } from '../servers.js';

/** Rows of canonical texts, one in ten of them NULL. */
export function sampleRows(fields, { count, seed }) {
  const columns = Object.values(fields).map(([, texts]) => fc.option(texts, { freq: 10 }));
  return fc.sample(fc.tuple(...columns), { numRuns: count, seed, unbiased: true });
}

/** `run` gives the canonical text of a row's result, null, or the Error that it throws. */
export function directScript(script, fields, timeZone = 'UTC') {
  const typed = Object.entries(fields).map(([name, [type]]) => ({ name, type: parseFlinkType(type) }));
  const resultType = expressionType(script, { fields: typed, timeZone });
  const { evaluate, reads, type } = compileExpression(script, { fields: typed, timeZone, resultType });
  const readers = typed.map((field) => valueReader(field.type));
  const run = (row) => {
    const values = row.map((text, index) => (text === null || !reads.includes(index) ? null : readers[index](text)));
    try {
      const value = evaluate(values);
      return value === null ? null : valueWriter(type)(asInResult(type, value, timeZone));
    } catch (error) {
      return error;
    }
  };
  return { script, type, run, inputOf: (row) => Object.fromEntries(reads.map((at) => [typed[at].name, row[at]])) };
}

/** A result shows an instant in the session's zone, and carries a TIMESTAMP(3) or less as milliseconds. */
function asInResult(type, value, zone) {
  if (!type.name.startsWith('TIMESTAMP')) return value;
  const offset = type.name === 'TIMESTAMP_LTZ' ? timeZoneOf(zone).offsetAt(value.seconds) : 0;
  return { seconds: value.seconds + offset, nanos: value.nanos - (type.precision <= 3 ? value.nanos % 1e6 : 0) };
}

function jsonField(type, text) {
  if (text === null) return null;
  if (type === 'BOOLEAN') return text === '1';
  return type.startsWith('TIMESTAMP_LTZ') ? `${text}Z` : text;
}

/** The canonical text of a value in a result. */
export function canonicalText(type, value) {
  if (value === null) return null;
  if (type.name === 'BOOLEAN') return value ? '1' : '0';
  if (type.name === 'DECIMAL') return valueWriter(type)(valueReader({ ...type, precision: 99 })(value));
  if (type.name === 'FLOAT' || type.name === 'DOUBLE') return valueWriter(type)(valueReader(type)(value));
  if (!/^(DATE|TIMESTAMP)/.test(type.name)) return value;
  const [, isoYear, rest] = /^([+-]?\d+)(.*?)Z?$/.exec(value);
  const year = Number(isoYear);
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest.replace('T', ' ')}${year > 0 ? '' : ' BC'}`;
}

/** Calls `use` with a session whose table `input` has the rows, numbered in `id`, so that Flink cannot fold them. */
export async function withInput({ fields, rows, timeZone = 'UTC' }, use) {
  const folder = mkdtempSync(join(tmpdir(), 'jobs-launch-scripts-'));
  const columns = Object.entries(fields);
  const objects = rows.map((row, id) => ({
    id,
    ...Object.fromEntries(columns.map(([name, [type]], index) => [name, jsonField(type, row[index])])),
  }));
  writeFileSync(join(folder, 'rows.json'), objects.map((object) => JSON.stringify(object)).join('\n'));
  const settings = { 'table.local-time-zone': timeZone, 'parallelism.default': '1', 'restart-strategy.type': 'none' };
  const session = await (await flink()).openSession(settings);
  try {
    await session.execute(`
      CREATE TABLE input (${['id INT', ...columns.map(([name, [type]]) => `${name} ${type}`)].join(', ')})
      WITH ('connector' = 'filesystem', 'format' = 'json', 'path' = '${pathToFileURL(folder)}')`);
    return await use(session);
  } finally {
    await session.close();
    rmSync(folder, { recursive: true });
  }
}

/** For each script on which the two differ, its first differences. */
export async function differencesFromFlink({ fields, scripts, fallible = [], stricter = [] }, rows, timeZone) {
  // Two instants can show the same wall clock, but not again a week later.
  const later = scripts
    .filter((script) => directScript(script, fields, timeZone).type.name === 'TIMESTAMP_LTZ')
    .map((script) => `(${script}) + INTERVAL '7' DAY`);
  const cases = [...scripts, ...later, ...fallible, ...stricter].map((script) => {
    const direct = directScript(script, fields, timeZone);
    const results = rows.map(direct.run);
    const spared =
      [...fallible, ...stricter].includes(script) &&
      results.some((result) => result instanceof Error) &&
      results.map((result) => (result instanceof Error ? 1 : 0)).join('');
    // One failing row would end the query for all.
    const sql = spared ? `CASE WHEN SUBSTR('${spared}', id + 1, 1) = '0' THEN ${script} END` : script;
    return { ...direct, sql, results: results.map((result) => (spared && result instanceof Error ? null : result)) };
  });
  const query = `SELECT id, ${cases.map(({ sql }) => sql).join(',\n')} FROM input`;
  const answer = await withInput({ fields, rows, timeZone }, (session) => session.execute(query));
  const byId = new Map(answer.rows.map(({ fields: [id, ...values] }) => [Number(id), values]));
  return cases.flatMap(({ script, type, results, inputOf }, column) => {
    const flinkType = parseFlinkType(answer.columns[column + 1].type);
    const types = { script, flink: formatFlinkType(flinkType), direct: formatFlinkType(type) };
    if (types.flink !== types.direct) return [types];
    return rows
      .map((row, id) => ({
        script,
        ...inputOf(row),
        flink: canonicalText(type, byId.get(id)[column]),
        direct: results[id],
      }))
      .filter((result) => result.flink !== result.direct)
      .slice(0, 3);
  });
}

// A mock of StarRocks' two protocols: MySQL's for metadata, and transactional stream load over HTTP.
//
//   const mock = await startStarrocksMock({ 'shop.t': { model: 'PRI', key: ['id'], columns: { id: 'bigint' } } });
//   mock.options; mock.rows('shop.t'); mock.loads; mock.statements
//
// It reads a load as StarRocks documents it: as text split at the separators, unless the header `format` says JSON.
// Rows count only once their transaction is committed.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { loopback } from '../../../src/sandbox/free-port.js';
import { createMysqlServer } from './mysql-protocol.js';

const login = { username: 'loader', password: 'star-Secret-7' };
const variables = {
  auto_increment_increment: 1,
  character_set_client: 'utf8',
  character_set_connection: 'utf8',
  character_set_results: 'utf8',
  character_set_server: 'utf8',
  max_allowed_packet: 2 ** 25,
  time_zone: 'UTC',
  transaction_isolation: 'REPEATABLE-READ',
  tx_isolation: 'REPEATABLE-READ',
};

function columnRows({ model, key, columns }) {
  return Object.entries(columns).map(([name, type], index) => {
    const [dataType, size, digits] = type.split(/[(,)]/);
    return {
      COLUMN_NAME: name,
      ORDINAL_POSITION: index + 1,
      COLUMN_KEY: key.includes(name) ? model : '',
      DATA_TYPE: dataType,
      COLUMN_TYPE: type,
      COLUMN_SIZE: size ? Number(size) : null,
      DECIMAL_DIGITS: digits ? Number(digits) : null,
      IS_NULLABLE: key.includes(name) ? 'NO' : 'YES',
    };
  });
}

function answerQuery(tables, sql) {
  const literal = (column) => new RegExp(`${column}\`? ?= ?'([^']*)'`).exec(sql)?.[1];
  if (/information_schema`?\.`?COLUMNS/i.test(sql)) {
    const table = tables[`${literal('TABLE_SCHEMA')}.${literal('TABLE_NAME')}`];
    const rows = table ? columnRows(table) : [];
    return { columns: Object.keys(rows[0] ?? { COLUMN_NAME: '' }), rows: rows.map(Object.values) };
  }
  if (/information_schema\.TABLES/i.test(sql)) {
    const names = Object.keys(tables).map((name) => name.split('.'));
    return {
      columns: ['TABLE_NAME'],
      rows: names.filter(([schema]) => schema === literal('TABLE_SCHEMA')).map(([, name]) => [name]),
    };
  }
  if (/current_version/i.test(sql)) return { columns: ['ver'], rows: [['3.3.5']] };
  if (/^SHOW (VARIABLES|COLLATION)/i.test(sql))
    return { columns: ['Variable_name', 'Value'], rows: Object.entries(variables) };
  if (/^SELECT +@@/i.test(sql)) {
    const names = [...sql.matchAll(/@@(?:session\.)?(\w+)(?: AS (\w+))?/g)].map(([, name, alias]) => alias ?? name);
    return { columns: names, rows: [names.map((name) => variables[name] ?? 0)] };
  }
  if (/^(SET|DELETE) /i.test(sql)) return undefined;
  throw new Error(`The mock does not know: ${sql}`);
}

/** Every value as text, so that no digit is lost. */
function readLoad(table, headers, body) {
  if (headers.format === 'json') {
    if (headers.strip_outer_array !== 'true') throw new Error('A JSON array needs strip_outer_array');
    return JSON.parse(
      body.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) => (token[0] === '"' ? token : `"${token}"`)),
    );
  }
  const separator = (written, usual) =>
    written?.replace(/\\x(\w\w)/g, (_all, hex) => Buffer.from(hex, 'hex').toString()) ?? usual;
  const names = headers.columns?.replaceAll('`', '').split(',') ?? Object.keys(table.columns);
  const lines = body.split(separator(headers.row_delimiter, '\n')).filter(Boolean);
  return lines.map((line) => {
    const values = line.split(separator(headers.column_separator, '\t'));
    if (values.length !== names.length) throw new Error('too many filtered rows');
    return Object.fromEntries(names.map((name, index) => [name, values[index] === '\\N' ? null : values[index]]));
  });
}

export async function startStarrocksMock(tables) {
  const stored = new Map(Object.keys(tables).map((name) => [name, new Map()]));
  const open = new Map();
  const loads = [];
  const statements = [];

  function commit({ name, records }) {
    const { model, key, columns } = tables[name];
    for (const record of records) {
      const id = model === 'DUP' ? Symbol('row') : JSON.stringify(key.map((column) => record[column]));
      if (model === 'PRI' && record.__op === '1') stored.get(name).delete(id);
      else
        stored.get(name).set(
          id,
          Object.keys(columns).map((column) => record[column] ?? null),
        );
    }
  }

  function answerLoad(action, headers, body) {
    if (headers.authorization !== `Basic ${btoa(`${login.username}:${login.password}`)}`)
      throw new Error('Access denied');
    const name = `${headers.db}.${headers.table}`;
    if (action === 'begin') open.set(headers.label, { name, records: [] });
    const transaction = open.get(headers.label);
    if (!transaction || !tables[transaction.name]) throw new Error(`Unknown transaction or table: ${name}`);
    if (action === 'load') {
      loads.push({ name, headers });
      transaction.records.push(...readLoad(tables[name], headers, body));
    }
    if (action === 'commit') commit(transaction);
    if (action === 'commit' || action === 'rollback') open.delete(headers.label);
    return { Status: 'OK', Message: '', Label: headers.label, TxnId: loads.length };
  }

  const http = createServer(async (request, response) => {
    const body = await readText(request);
    const action = /^\/api\/transaction\/(begin|load|prepare|commit|rollback)$/.exec(request.url)?.[1];
    try {
      response.end(JSON.stringify(action ? answerLoad(action, request.headers, body) : {}));
    } catch (error) {
      response.end(JSON.stringify({ Status: 'FAILED', Message: error.message }));
    }
  });
  const mysql = createMysqlServer((text) => {
    const sql = text.replace(/^\/\*.*?\*\/\s*/, '');
    statements.push(sql);
    return answerQuery(tables, sql);
  });
  await Promise.all([http, mysql].map((server) => once(server.listen(0, loopback), 'listening')));
  return {
    options: {
      connector: 'starrocks',
      'jdbc-url': `jdbc:mysql://${loopback}:${mysql.address().port}`,
      'load-url': `${loopback}:${http.address().port}`,
      'database-name': 'shop',
      ...login,
    },
    loads,
    statements,
    rows: (name) => [...stored.get(name).values()].sort((a, b) => a[0] - b[0]),
    close() {
      http.closeAllConnections();
      for (const server of [http, mysql]) server.close();
    },
  };
}

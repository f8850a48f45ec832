// Each parser of SQL gives a result or an error with its place, for any text, and in time that a user would wait.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { InputError } from '../../../src/diagnostics/errors.js';
import { mayBeLegacy } from '../../../src/legacy-sql/may-be-legacy.js';
import { predictConnectorOptions } from '../../../src/legacy-sql/predict-options.js';
import { translator } from '../../../src/legacy-sql/translate.js';
import { importScript } from '../../../src/project/import/import-script.js';
import { evaluateCondition } from '../../../src/sql/condition.js';
import { checkDsl, renderBoundSql, renderOptionList, renderStatements } from '../../../src/sql/dsl.js';
import { parseFlinkType } from '../../../src/sql/flink-type.js';
import { significantTokens, tokenize } from '../../../src/sql/tokenizer.js';

const position = { file: 'job.sql', line: 1, column: 1 };
const params = { a: '1', b: null, ids: [1, 2], row: { id: 3n }, day: new Date(0) };
const dialects = ['flink', 'postgres', 'mysql', 'standard'];
const seed = Number(process.env.FUZZ_SEED ?? 8);
const scale = Number(process.env.FUZZ_SCALE ?? 1);

function assertInside(text, { line, column } = {}) {
  const written = text.split('\n')[line - 1];
  assert.ok(written !== undefined && column >= 1 && column <= written.length + 1, `${line}:${column} is outside`);
}

/** Gives the messages of the refusal, if there is one. */
function outcome(text, parse) {
  try {
    parse({ text, position });
    return '';
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const diagnostic of error.diagnostics) assertInside(text, diagnostic.position);
    return error.message;
  }
}

function translate(script) {
  const scope = { settings: {}, ownJars: false, hasLegacyTables: false, hasBrokers: () => true };
  const translation = translator({ ...scope, relation: () => undefined, scripts: () => [script.text] });
  const { statements, warnings } = translation(renderStatements(script, params), {});
  const firstChanged = statements.find(({ statement, written }) => statement !== written);
  assert.ok(!firstChanged || mayBeLegacy(firstChanged.written.text), 'The planner would not have translated this.');
  for (const warning of warnings) assertInside(script.text, warning.position);
  for (const { statement } of statements) assertInside(script.text, statement.positionAt(statement.text.length >> 1));
}

const parsers = {
  dsl(script) {
    for (const dialect of dialects) checkDsl(script, dialect);
    renderStatements(script, params);
    renderBoundSql(script, params, 'postgres');
  },
  options: (script) => renderOptionList(script, params),
  condition: ({ text }) => evaluateCondition(text, params, position),
  translate,
  import: ({ text }) => importScript({ file: 'job.sql', text, warnings: [] }, []),
};

function soup(pieces) {
  const piece = fc.oneof(
    { weight: 20, arbitrary: fc.constantFrom(...pieces) },
    { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 2 }) },
  );
  return fc.array(piece, { maxLength: 25, size: 'max' }).map((all) => all.join('').replaceAll('\r', '\n'));
}

const older = `CREATE TABLE t (id bigint, a.b[0] varchar AS b, count int, ABS(b) AS c, WATERMARK FOR id AS withOffset(id, 5))
  WITH (type='kafka', bootstrapServers='b', topic='t', offsetReset='{"0":1}', kafka.a.b-c=1, timezone='UTC');
CREATE TABLE s (id int PRIMARY KEY, n decimal, INDEX(n), PERIOD FOR SYSTEM_TIME)
  WITH (type='mysql', url='u', password='p', cache='LRU', partitionedJoin=true, UNIQUE INDEX('id'));
CREATE TABLE h (id int) WITH ('connector'='datahub', 'project'='p', 'topic'='t' 'startTime'='2024-01-01 00:00:00');
CREATE VIEW v AS WITH w (k) AS (SELECT count FROM t) SELECT * FROM w;
USE CATALOG c;
INSERT INTO h SELECT /*+ x */ *, q.* FROM (SELECT v.*, 1 z FROM v) q JOIN s ON k = s.id
  LEFT JOIN (t AS o JOIN h FOR SYSTEM_TIME AS OF PROCTIME() ON TRUE) ON TRUE WHERE rowtime > 1`;

/** A sound script with a few of its tokens dropped, replaced or added. Text from nothing never gets past CREATE. */
function mutations(sql) {
  const words = significantTokens(sql).map(({ text, start }) => (/\s/.test(sql[start - 1]) ? ` ${text}` : text));
  const change = fc.tuple(
    fc.noBias(fc.nat(words.length)),
    fc.nat(3),
    fc.array(fc.noBias(fc.constantFrom(...words)), { maxLength: 2 }),
  );
  return fc
    .array(change, { minLength: 1, maxLength: 3 })
    .map((changes) =>
      changes
        .reduce((all, [at, drop, added]) => all.toSpliced(at, drop, ...added.map((word) => ` ${word} `)), words)
        .join(''),
    );
}

describe('any text', function () {
  this.timeout(60_000 * scale);
  const holds = (texts, check, runs) =>
    fc.assert(
      fc.property(texts, (text) => void check(text)),
      { seed, numRuns: runs * scale },
    );
  const lexical = [
    "'",
    '"',
    '`',
    '\\',
    '--',
    '//',
    '/*',
    '/*+',
    '*/',
    '$a$',
    '$$',
    "e'",
    '#',
    ' ',
    '\n',
    'a',
    '1',
    '.',
    ';',
    '，',
    '\u3000',
  ];
  const logical = [
    ':a',
    ':b',
    ':ids',
    ':ids[0]',
    ':row',
    ':row.id',
    ':day',
    '(',
    ')',
    '==',
    '<',
    '&&',
    ' or ',
    'not ',
    '!',
    '-',
    '/',
    '1e999',
    "'x'",
    'null',
  ];
  const templates = [
    '#[',
    '#[if(',
    '#[elseif(',
    '#[else ',
    ']',
    '[',
    '#a',
    '#b',
    '=',
    ',',
    'BEGIN STATEMENT SET;',
    'END',
  ];

  it('is split into tokens that add up to it', () => {
    holds(
      soup(lexical),
      (text) => {
        for (const dialect of dialects)
          assert.equal(
            tokenize(text, dialect)
              .map((token) => token.text)
              .join(''),
            text,
          );
      },
      1000,
    );
  });

  it('is a template or a located mistake', () => {
    holds(
      soup([...lexical, ...logical, ...templates, ...templates]),
      (text) => [parsers.dsl, parsers.options].map((parse) => outcome(text, parse)),
      1000,
    );
  });

  it('is a condition or a located mistake', () => {
    holds(
      soup([...logical, ' ', "'"]).map((text) => text.slice(0, 24)),
      (text) => outcome(text, parsers.condition),
      3000,
    );
  });

  it('near an older script is translated and imported, or a located mistake', () => {
    assert.deepEqual([outcome(older, translate), outcome(older, parsers.import)], ['', '']);
    holds(
      mutations(older),
      (text) => [outcome(text, translate), outcome(text, parsers.import), predictConnectorOptions(text)],
      300,
    );
  });
});

describe('text that is long or deep', function () {
  this.timeout(60_000);
  const many = 12_000;
  const nested = (open, inner, close, depth = many) => open.repeat(depth) + inner + close.repeat(depth);
  const side = "CREATE TABLE s (id int, PERIOD FOR SYSTEM_TIME) WITH (type='mysql', url='u');";
  const views = Array.from({ length: 90 }, (_, n) => `CREATE VIEW v${n + 1} AS SELECT * FROM v${n} a, v${n} b;`).join(
    '',
  );

  for (const [name, parser, text, expected] of [
    ['100 fragments deep', 'dsl', nested('#[', 'x', ']', 100), /^$/],
    ['deeper fragments', 'dsl', nested('#[', 'x', ']'), /^job.sql:1:201: Fragments nest more than 100 deep/],
    ['unclosed conditions', 'dsl', '#[if(( ]'.repeat(500), /never closed/],
    ['a long path', 'dsl', `:a${'.a'.repeat(many)}`, /at most 1000 characters/],
    ['a word of megabytes', 'dsl', 'é'.repeat(10_000_000), /^$/],
    ['full-width commas', 'dsl', '，'.repeat(many), /^(.*full-width.*\n?){20}$/],
    ['quotes in an option list', 'options', `a=b${" c'".repeat(many)}`, /^$/],
    ['100 parentheses deep', 'condition', nested('(', ':a', ')', 100), /^$/],
    ['deeper parentheses', 'condition', nested('(', ':a', ')'), /nests more than 100 deep/],
    ['negations', 'condition', nested('not !-', ':a', ''), /nests more than 100 deep/],
    ['1,000 operators', 'condition', nested('', '1', '+1', 1000), /^$/],
    ['more operators', 'condition', nested('', '1', '+1'), /more than 1000 operators/],
    ['subqueries', 'translate', `${side} SELECT 1 FROM ${nested('(SELECT * FROM ', 't', ')')} q JOIN s ON TRUE`, /^$/],
    [
      'a star over them',
      'translate',
      `${side} SELECT * FROM ${nested('(SELECT * FROM ', 't', ')')} q JOIN s ON TRUE`,
      /Name the columns/,
    ],
    ['joins in parentheses', 'translate', `${side} SELECT 1 FROM ${nested('(', 't', ' JOIN s ON TRUE)')}`, /^$/],
    [
      'views that double',
      'translate',
      `${side} CREATE VIEW v0 AS SELECT 1 AS k; ${views} SELECT * FROM v90 JOIN s ON TRUE`,
      /Name the columns/,
    ],
    [
      'a view of itself',
      'translate',
      `${side} CREATE VIEW v AS SELECT * FROM v; SELECT * FROM v JOIN s ON TRUE`,
      /Name the columns/,
    ],
  ]) {
    it(`${name} gives ${expected}`, () => assert.match(outcome(text, parsers[parser]), expected));
  }

  it('is no type', () => assert.equal(parseFlinkType(nested('ARRAY<', 'INT', '>')), undefined));
});

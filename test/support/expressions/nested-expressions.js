// Random scripts of several levels, which reach the rewrites of Flink's planner that single calls do not.
import fc from 'fast-check';
import { UnsupportedExpression } from '../../../src/sync/expressions/compile-expression.js';
import * as inputs from './field-inputs.js';
import { directScript } from './flink-comparison.js';

export const nestedFields = {
  t: ['TINYINT', inputs.integer(8)],
  i: ['INT', inputs.integer(32)],
  n: ['INT', inputs.count],
  b: ['BIGINT', inputs.epochMillis],
  d: ['DECIMAL(10, 2)', inputs.decimal(10, 2)],
  e: ['DECIMAL(20, 6)', inputs.decimal(20, 6)],
  x: ['DOUBLE', inputs.decimal(9, 3)],
  p: ['BOOLEAN', inputs.boolean],
  s: ['STRING', inputs.text],
  v: ['VARCHAR(4)', inputs.shortText],
  num: ['STRING', inputs.numberText],
  dt: ['DATE', inputs.date],
  t3: ['TIMESTAMP(3)', inputs.timestamp(3)],
  t6: ['TIMESTAMP(6)', inputs.timestamp(6)],
  l3: ['TIMESTAMP_LTZ(3)', inputs.timestamp(3)],
};

const choices = (hole) =>
  [
    'CASE WHEN #B THEN # ELSE # END',
    'CASE WHEN #B THEN # END',
    'IF(#B, #, #)',
    'COALESCE(#, #)',
    'IFNULL(#, #)',
    'NULLIF(#, #)',
  ].map((form) => form.replace(/#(?!B)/g, hole));
const split = (text) => text.trim().split(/\s*[;\n]\s*/);

// For numbers, strings, booleans and times: the leaves, and the forms with holes.
const grammar = {
  N: [
    split('t; i; n; b; d; e; x; i; n; d; 0; 1; -1; 2; 100; 1000; 3000000000; 0.0; 1.0; 0.25; -2.50; 1e1'),
    choices('#N').concat(
      split(`
        (#N + #N); (#N - #N); (#N * #N); (#N / #N); (#N % #N); MOD(#N, #N); (- #N); ABS(#N); FLOOR(#N); CEIL(#N); ROUND(#N, 1)
        CAST(#N AS INT); CAST(#N AS BIGINT); CAST(#N AS DOUBLE); CAST(#N AS DECIMAL(12, 1)); CAST(#N AS TINYINT)
        CAST(#B AS INT); TRY_CAST(#S AS INT); TRY_CAST(#S AS DECIMAL(8, 2)); CHAR_LENGTH(#S); POSITION('a' IN #S)`),
    ),
  ],
  S: [
    split("s; v; num; s; v; ''; 'a'; 'ab'; 'a '; ' '; '12'; '😀'"),
    choices('#S').concat(
      split(`
        (#S || #S); CONCAT(#S, #S); CONCAT_WS(#S, #S, #S); UPPER(#S); LOWER(#S); TRIM(#S); RTRIM(#S); SUBSTRING(#S, n, 2)
        SUBSTR(#S, 2); LEFT(#S, 2); RIGHT(#S, n); LPAD(#S, n, #S); RPAD(#S, 3, #S); REPLACE(#S, #S, #S); SPLIT_INDEX(#S, ' ', 1)
        CAST(#N AS STRING); CAST(#B AS STRING); CAST(#T AS STRING); CAST(#S AS VARCHAR(3)); CAST(#S AS CHAR(3))
        CAST(#S AS STRING); DATE_FORMAT(#T, 'yyyy-MM-dd HH'); FROM_UNIXTIME(#N); MD5(#S)`),
    ),
  ],
  B: [
    split('p; p; (n > 0); (i = 1); TRUE; FALSE'),
    choices('#B').concat(
      ['#N', '#N', '#S', '#T'].flatMap((hole) =>
        split('(# = #); (# <> #); (# < #); (# >= #); (# IS NULL); (# IS NOT NULL); (# BETWEEN # AND #)').map((form) =>
          form.replaceAll('#', hole),
        ),
      ),
      split(`
        (#B AND #B); (#B OR #B); (NOT #B); (#B AND #B); (#B OR #B); (NOT #B); (#B IS TRUE); (#B IS NOT FALSE); (#B IS NULL)
        (#B = #B); (#N IN (0, 1, 2)); (#N NOT IN (1, 3)); (#S IN ('a', 'ab')); (#S LIKE 'a%'); CAST(#N AS BOOLEAN)`),
    ),
  ],
  T: [
    split(
      "dt; t3; t6; l3; t3; DATE '2024-03-10'; TIMESTAMP '2024-03-10 02:30:00'; TIMESTAMP '1969-12-31 23:59:59.999'",
    ),
    choices('#T').concat(
      split(`
        CAST(#T AS DATE); CAST(#T AS TIMESTAMP(0)); CAST(#T AS TIMESTAMP(6)); CAST(#T AS TIMESTAMP_LTZ(3))
        (#T + INTERVAL '1' MONTH); (#T - INTERVAL '8' HOUR); TIMESTAMPADD(DAY, n, #T); TO_TIMESTAMP(#S); TO_TIMESTAMP_LTZ(#N, 3)`),
    ),
  ],
};

function nested(kind, depth) {
  const [leaves, forms] = grammar[kind];
  if (depth === 0) return fc.constantFrom(...leaves);
  return fc.constantFrom(...forms).chain((form) => {
    const parts = form.split(/#([NSBT])/);
    const fill = (hole) => fc.nat(depth - 1).chain((less) => nested(hole, less));
    return fc
      .tuple(...parts.map((part, index) => (index % 2 ? fill(part) : fc.constant(part))))
      .map((all) => all.join(''));
  });
}

function isSupported(script) {
  try {
    return Boolean(directScript(script, nestedFields));
  } catch (error) {
    if (error instanceof UnsupportedExpression) return false;
    throw error;
  }
}

export function nestedScripts({ count, seed }) {
  const scripts = fc.constantFrom(...Object.keys(grammar)).chain((kind) => nested(kind, 3));
  return fc.sample(scripts.filter(isSupported), { numRuns: count, seed, unbiased: true });
}

// The scripts that are compared with real Flink. Those under `fallible` fail for some rows, there as here.
import * as inputs from './field-inputs.js';

const each = (items, ...templates) =>
  items.flatMap((item) => templates.map((template) => template.replaceAll('#', item)));
const lines = (text) => text.trim().split(/\s*[;\n]\s*/);

const numberFields = {
  t: ['TINYINT', inputs.integer(8)],
  h: ['SMALLINT', inputs.integer(16)],
  i: ['INT', inputs.integer(32)],
  j: ['INT', inputs.integer(32)],
  b: ['BIGINT', inputs.integer(64)],
  c: ['BIGINT', inputs.integer(64)],
  d: ['DECIMAL(10, 2)', inputs.decimal(10, 2)],
  e: ['DECIMAL(18, 9)', inputs.decimal(18, 9)],
  w: ['DECIMAL(38, 18)', inputs.decimal(38, 18)],
  z: ['DECIMAL(20, 0)', inputs.decimal(20, 0)],
  f: ['FLOAT', inputs.float],
  x: ['DOUBLE', inputs.double],
  y: ['DOUBLE', inputs.finiteDouble],
  p: ['BOOLEAN', inputs.boolean],
  q: ['BOOLEAN', inputs.boolean],
};

const textFields = {
  s: ['STRING', inputs.text],
  u: ['STRING', inputs.shortText],
  v: ['VARCHAR(4)', inputs.text],
  k: ['CHAR(3)', inputs.shortText],
  n: ['INT', inputs.count],
  m: ['SMALLINT', inputs.count],
  num: ['STRING', inputs.numberText],
  flag: ['STRING', inputs.booleanText],
  p: ['BOOLEAN', inputs.boolean],
};

const timeFields = {
  sec: ['BIGINT', inputs.epochSeconds],
  ms: ['BIGINT', inputs.epochMillis],
  i: ['INT', inputs.integer(32)],
  n: ['INT', inputs.count],
  h: ['SMALLINT', inputs.integer(16)],
  e: ['DECIMAL(20, 4)', inputs.decimal(16, 4)],
  x: ['DOUBLE', inputs.double],
  d: ['DATE', inputs.date],
  t0: ['TIMESTAMP(0)', inputs.timestamp(0)],
  t3: ['TIMESTAMP(3)', inputs.timestamp(3)],
  t9: ['TIMESTAMP(9)', inputs.timestamp(9)],
  l3: ['TIMESTAMP_LTZ(3)', inputs.timestamp(3)],
  l6: ['TIMESTAMP_LTZ(6)', inputs.timestamp(6)],
  s: ['STRING', inputs.timeText],
  p: ['BOOLEAN', inputs.boolean],
};

const arithmetic = {
  fields: numberFields,
  scripts: [
    ...each(['+', '-', '*'], 't # t', 'h # t', 'i # j', 'i # b', 'b # c', 'd # e', 'd # i', 'b # e', 'w # w', 'z # w'),
    ...each(['+', '*', '/'], 'x # y', 'b # x', 'e # x', 'x # w', 'f # f', 'i # f', 'f # d', 'd # 1.5', 'i # 0.25'),
    ...each(['t', 'i', 'b', 'e', 'w', 'f', 'x'], '-#', 'ABS(#)', 'FLOOR(#)', 'CEIL(#)'),
    ...each(['t', 'b', 'd', 'w'], 'ROUND(#)', 'ROUND(#, 1)', 'ROUND(#, -2)'),
    ...lines(`
      +i; CEILING(d); ROUND(y); ROUND(y, 2); ROUND(y, 6); ROUND(d, 5); ROUND(z, -19); ROUND(w / 3, 2)
      i / -1; b / -1; b / 1000; t / 2; b % 7; MOD(i, -3); MOD(d, 0.3); MOD(d, 7); d / 100; w / 7; i / 1e3; x - f * 1.0
      i + j * 2 - -3; (i + j) * 2; i - j - 1; i * 1; d * 1.0; d + 0; i / 1.0; i * 0; b + 2147483648; i + -2147483648
      2147483647 + 1; 7 / 2; -7 % 2; 1.0 / 3; .5; 1.; 0.050; 1e2; 1.5E-3; -9223372036854775808; 00.10 * 3; 1 - 2.50
    `),
  ],
  fallible: lines(`
    i / j; b / c; t / h; b % t; MOD(t, b); MOD(b, c); d / e; w / d; w / w; i / d; e / b; z / z; MOD(w, d); MOD(z, z); MOD(i, z)
    MOD(b, d); ROUND(x, 1); CAST(x AS DECIMAL(15, 3)); COALESCE(b, i / j)
  `),
};

const numberCasts = {
  fields: numberFields,
  scripts: [
    ...each(['TINYINT', 'SMALLINT', 'INT', 'BIGINT'], 'CAST(b AS #)', 'CAST(w AS #)', 'CAST(x AS #)', 'CAST(p AS #)'),
    ...each(['i', 'b', 'e', 'w', 'f'], 'CAST(# AS DOUBLE)', 'TRY_CAST(# AS INTEGER)'),
    ...each(['i', 'b', 'e', 'w', 'y'], 'CAST(# AS DECIMAL(8, 2))', 'CAST(# AS NUMERIC)'),
    ...each(['i', 'd', 'w', 'x'], 'CAST(# AS FLOAT)'),
    ...each(['b', 'd', 'e', 'w', 'p'], 'CAST(# AS STRING)', 'CAST(# AS VARCHAR(4))', 'CAST(# AS CHAR(6))'),
    ...lines(`
      CAST(i AS BOOLEAN); CAST(b AS BOOLEAN); CAST(b AS DECIMAL(38, 20)); CAST(CAST(b AS INT) AS BIGINT)
      CAST(FLOOR(e) AS STRING); CAST(ROUND(w, 3) AS STRING); CAST(d * e AS VARCHAR); CAST(w AS DECIMAL(5, 1)) IS NULL
      CAST(NULL AS INT); TRY_CAST(NULL AS DATE); CAST(1 AS DECIMAL(5, 2)); CAST(2.0 AS INT); CAST(1 AS BIGINT) + i
      CAST(1.50 AS STRING); CAST(12 AS CHAR(4)); CAST(TRUE AS STRING); CAST(0.1 AS DOUBLE); CAST(0.5 AS FLOAT)
      CAST(0.0000001 AS STRING); CAST(12345 AS VARCHAR(2)); CAST(2.7e0 AS INT); CAST(1.25e0 AS DECIMAL(3, 1))
    `),
  ],
};

const conditions = {
  fields: numberFields,
  scripts: [
    ...each(['=', '<>', '<', '<=', '>', '>='], 'i # j', 't # b', 'd # e', 'x # y', 'NOT x # 1', 'p # q'),
    ...each(
      ['=', '<'],
      'b # c',
      'w # i',
      'b # x',
      'x # d',
      'e # x',
      'f # i',
      'f # 0.1',
      'i # 1.5',
      'x # 0',
      'x # 0.0',
      'z # w',
      'f # d',
      'd # 0',
    ),
    ...each(['NULL', 'NOT NULL', 'TRUE', 'NOT TRUE', 'FALSE', 'NOT FALSE'], 'p IS #', 'i < j IS #'),
    ...each(
      ['IN', 'NOT IN'],
      'i # (1)',
      'i # (1, 2, -3)',
      'b # (0, 9007199254740992)',
      'd # (0, 0.5, 9.9)',
      't # (0, 1)',
    ),
    ...each(
      ['BETWEEN', 'NOT BETWEEN'],
      'i # -2 AND 50',
      'i # t AND b',
      'd # 0 AND 9.5',
      'y # -1 AND 1',
      't # 0.5 AND 300',
    ),
    ...lines(`
      p AND q; p OR q; NOT p; NOT (p AND q); p OR q AND NOT p; p AND TRUE; FALSE OR q; j <> 0 AND i / j > 1
      i = 1 OR i = 2 OR i IS NULL; i > 0 AND i < 0; i + 1 IS NULL; (i IN (1, 2)) IS NULL; i = i; (d * e) IS NULL
      CASE WHEN p THEN i WHEN q THEN b END; CASE WHEN p THEN d ELSE e END; CASE WHEN p THEN NULL ELSE x END
      CASE WHEN j <> 0 THEN i / j ELSE 0 END; CASE WHEN p THEN z ELSE w END; CASE WHEN p THEN d ELSE x END
      CASE i WHEN 1 THEN 'one' WHEN 2, 3 THEN 'few' ELSE 'other' END; CASE WHEN p THEN q ELSE FALSE END
      CASE t WHEN 0.0 THEN 1 WHEN h THEN 2.5 END; CASE WHEN TRUE THEN i ELSE d END
      IF(p, i, b); IF(p, d, 0); IF(p, x, 1); IF(p, q, FALSE); IF(i > j, e, w); IF(j = 0, 0, i / j); IF(p, f, t)
      IFNULL(i, 0); IFNULL(t, b); IFNULL(d, 0); IFNULL(d, e); IFNULL(x, 0); IFNULL(p, FALSE); IFNULL(i, 0.5)
      COALESCE(i); COALESCE(t, i, b); COALESCE(d, e, 0); COALESCE(x, d); COALESCE(f, 0); COALESCE(z, w); COALESCE(1, d)
      NULLIF(i, j); NULLIF(b, 0); NULLIF(d, 0); NULLIF(x, y); NULLIF(p, q); NULLIF(1, i)
    `),
  ],
};

const strings = {
  fields: textFields,
  scripts: [
    ...each(['UPPER', 'LOWER', 'TRIM', 'LTRIM', 'RTRIM', 'CHAR_LENGTH', 'MD5'], '#(s)', '#(k)', "#(' aß😀 ')"),
    ...each(['CHARACTER_LENGTH', 'SHA1', 'SHA256', 'SHA512'], '#(s)'),
    ...each(['BOTH', 'LEADING', 'TRAILING'], 'TRIM(# FROM s)', "TRIM(# 'a' FROM s)", "TRIM(# ' 😀b' FROM s)"),
    ...each(['SUBSTRING', 'SUBSTR'], '#(s, n)', '#(s, n, m)', '#(v, 2, 2147483647)'),
    ...each(['LEFT', 'RIGHT'], '#(s, n)', '#(v, m)'),
    ...each(['LPAD', 'RPAD'], '#(s, n, u)', "#(s, 5, '0')"),
    ...each(['=', '<>', '<', '>='], "s # '中'", "k # 'a'", "s # ' a'"),
    ...each(
      ['a', 'a%', '%a', '%a%', '%', 'a%a', '%a%b%', '_', '_%b', 'a_%_', '%.%', '%.__', '%😀_', '$_%'],
      "s LIKE '#'",
    ),
    ...lines(`
      'it''s'; ''; '😀';  s = '😀'; k = u; s = u; s <> v; s || u; v || k; k || 'x'; 'a' || 'bc'; s || '' || u; CONCAT(s); CONCAT(s, '-', k)
      CONCAT_WS(u, s, v, k); CONCAT_WS('-', s, '', u); CONCAT_WS(u); TRIM('a' FROM s); TRIM('' FROM s)
      SUBSTRING(s FROM n); SUBSTRING(s FROM n FOR m); REPLACE(s, u, v); REPLACE(s, 'a', '$&'); POSITION(u IN s)
      POSITION('b' IN s); SPLIT_INDEX(s, ',', n); SPLIT_INDEX(s, 'a', 1); SPLIT_INDEX(s, 'aa', 0); SPLIT_INDEX(s, ' ', m)
      s NOT LIKE 'a%'; s IN ('a', 'ab', ''); v NOT IN (' a', 'b'); s BETWEEN 'a' AND 'b'; s = 'a' OR s = 'ab'; 'a' = 'ab'
      IF(p, 'a', 'bcd'); IF(p, k, 'abc'); IF(p, s, v); IF(p, '😀', 'abc'); IF(p, k, v); IFNULL(v, 'too long'); IFNULL(k, 'abc')
      IFNULL(s, ''); COALESCE(k, v, 'x'); COALESCE(k, 'abc'); NULLIF(s, ''); NULLIF(k, 'a'); NULLIF(TRIM(v), u)
      CASE WHEN p THEN k END; CASE WHEN p THEN 'a' ELSE 'bcd' END; CASE WHEN p THEN v ELSE k END; CASE u WHEN 'a' THEN '' END
    `),
  ],
};

const textCasts = {
  fields: textFields,
  scripts: [
    ...each(
      ['STRING', 'VARCHAR(2)', 'VARCHAR(4)', 'VARCHAR(6)', 'CHAR(3)', 'CHAR'],
      'CAST(s AS #)',
      'CAST(v AS #)',
      'CAST(k AS #)',
      "CAST('ab  ' AS #)",
      'TRY_CAST(v AS #)',
    ),
    ...each(
      ['TINYINT', 'INT', 'BIGINT', 'DOUBLE', 'DECIMAL(5, 2)', 'DECIMAL(18, 4)', 'DECIMAL(30, 6)'],
      'TRY_CAST(num AS #)',
      "CAST(' 12.345 ' AS #)",
    ),
    ...lines(`
      TRY_CAST(flag AS BOOLEAN); CAST('yes' AS BOOLEAN); TRY_CAST('x' AS INT); COALESCE(TRY_CAST(num AS INT), -1)
      TRY_CAST(num AS INT) IS NULL; CAST(CAST(n AS STRING) AS INT); TRY_CAST(k AS CHAR(3))
    `),
  ],
  fallible: lines('CAST(num AS BIGINT); CAST(num AS DECIMAL(12, 2)); CAST(num AS DOUBLE); CAST(flag AS BOOLEAN)'),
};

const printed = ['yyyy-MM-dd HH:mm:ss.SSS', "yy/M/d h:m:s ''o''''clock'' hh H''''", 'yyyy年MM月dd日', 'yyyyMMddHHmmss'];
const parsed = [
  'yyyy-MM-dd HH:mm:ss',
  'yyyy-MM-dd',
  'yyyyMMdd',
  'yyyyMMddHHmmssSSS',
  'd/M/yyyy',
  "yyyy-MM-dd''T''HH:mm:ss.SSS",
];

const times = {
  fields: timeFields,
  scripts: [
    ...each(parsed, "TO_TIMESTAMP(s, '#')"),
    ...each(printed, "DATE_FORMAT(t9, '#')", "DATE_FORMAT(s, '#')"),
    ...each(['YEAR', 'QUARTER', 'MONTH', 'WEEK', 'DAY'], 'TIMESTAMPADD(#, n, d)', 'TIMESTAMPADD(#, n, t9)'),
    ...each(['HOUR', 'MINUTE', 'SECOND'], 'TIMESTAMPADD(#, h, t0)', "t3 - INTERVAL '8' #"),
    ...each(['YEAR', 'MONTH', 'DAY'], "d + INTERVAL '1' #", "d - INTERVAL '13' #", "t9 + INTERVAL '-1' #"),
    ...each(['0', '1', '3', '6', '9'], 'CAST(t9 AS TIMESTAMP(#))', 'TRY_CAST(s AS TIMESTAMP(#))'),
    ...each(['sec', 'ms', 'i', 'e', 'x'], 'TO_TIMESTAMP_LTZ(#, 0)', 'TO_TIMESTAMP_LTZ(#, 3)'),
    ...each(
      ['d', 't0', 't3', 't9'],
      'CAST(# AS STRING)',
      'CAST(# AS VARCHAR(7))',
      'CAST(# AS DATE)',
      'CAST(# AS TIMESTAMP)',
    ),
    ...each(
      ['=', '<'],
      't0 # t9',
      'l3 # l6',
      "d # DATE '1970-01-01'",
      "d # '2024-03-10'",
      "t3 # '2024-03-10 02:00:00'",
    ),
    ...lines(`
      TO_TIMESTAMP(s); TO_TIMESTAMP(s, 'yyyy-M-d H:m'); TO_TIMESTAMP(s, 'yyyy-MM-dd HH:mm:ss.SSSSSSSSS')
      CAST(TO_TIMESTAMP(s, 'yyyy-MM-dd') AS STRING); TO_DATE(LEFT(s, 9)); TRY_CAST(s AS DATE); DATE_FORMAT(t9, 'S SSSSSS'); DATE_FORMAT(TIMESTAMPADD(YEAR, n * 500, t3), 'yyyy')
      TIMESTAMPADD(SECOND, i, t3); TIMESTAMPADD(DAY, CAST(n AS BIGINT), d); TIMESTAMPADD(MONTH, CAST(n AS BIGINT), t3)
      d + INTERVAL '365' DAY(3); t3 + INTERVAL '1' DAY - INTERVAL '1' SECOND; DATE '2024-02-29'; DATE '1500-03-01'
      TIMESTAMP '2024-01-02 03:04:05'; TIMESTAMP '1969-01-02 03:04:05.120'; TIMESTAMP '1500-01-02 03:04:05.123456789'
      CAST('2024-1-2' AS DATE); CAST('2024-01-02 03:04:05.678' AS TIMESTAMP(1)); CAST(DATE '2024-01-02' AS TIMESTAMP(3))
      CAST(TIMESTAMP '1969-01-02 03:04:05.1' AS DATE); CAST(TIMESTAMP '2024-01-02 03:04:05.10' AS STRING)
      t9 BETWEEN TIMESTAMP '1970-01-01 00:00:00.000001' AND TIMESTAMP '2024-03-10 02:00:00'; t0 >= '2024-03-10 02:00:00.5'
      d IN (DATE '1970-01-01', DATE '2024-03-10'); COALESCE(t0, t9); IFNULL(t3, TIMESTAMP '1970-01-01 00:00:00')
      IF(p, t3, TO_TIMESTAMP(s)); IF(p, d, DATE '2000-01-01'); CASE WHEN p THEN t0 ELSE t9 END; CASE WHEN p THEN l6 ELSE l3 END
      NULLIF(d, DATE '1970-01-01'); COALESCE(l3, l6); CAST(CAST(t0 AS TIMESTAMP(3)) AS STRING)
    `),
  ],
  fallible: lines('CAST(s AS TIMESTAMP(3)); CAST(s AS DATE); TO_DATE(s)'),
  // These stop the direct engine where Flink goes on with a meaningless date.
  stricter: each(parsed, "TO_DATE(s, '#')"),
};

const zonedTimes = {
  fields: timeFields,
  zones: inputs.zones,
  scripts: [
    ...each(printed, "FROM_UNIXTIME(sec, '#')"),
    ...each(['d', 't3', 't9', 'l6'], 'CAST(# AS TIMESTAMP_LTZ(3))'),
    ...each(['STRING', 'DATE', 'TIMESTAMP(0)', 'TIMESTAMP(9)'], 'CAST(l6 AS #)'),
    ...lines(`
      TO_TIMESTAMP(FROM_UNIXTIME(ms/1000 - 8*60*60, 'yyyy-MM-dd HH:mm:ss')); TO_TIMESTAMP(FROM_UNIXTIME(sec))
      TO_TIMESTAMP(FROM_UNIXTIME(i/1000 - 8*60*60, 'yyyy-MM-dd HH:mm:ss')); TO_TIMESTAMP(FROM_UNIXTIME(sec, 'yyyy-MM-dd'))
      TO_TIMESTAMP(FROM_UNIXTIME(sec), 'yyyy-MM-dd HH:mm:ss'); FROM_UNIXTIME(sec); FROM_UNIXTIME(h); FROM_UNIXTIME(0)
      UNIX_TIMESTAMP(CAST(t0 AS STRING)); UNIX_TIMESTAMP(CAST(t3 AS STRING), 'yyyy-MM-dd HH:mm:ss.SSS')
      DATE_FORMAT(l3, 'yyyy-MM-dd HH:mm:ss.SSS'); DATE_FORMAT(t3, 'yyyy-MM-dd HH:mm'); TRY_CAST(s AS TIMESTAMP_LTZ(6))
      DATE_FORMAT(CAST(t0 AS STRING), 'yyyy-MM-dd HH:mm'); TIMESTAMPADD(MONTH, n, l3); l6 + INTERVAL '1' DAY
      CAST(TO_TIMESTAMP_LTZ(ms, 3) AS TIMESTAMP(3)); CAST(t0 AS TIMESTAMP WITH LOCAL TIME ZONE)
      CAST(TIMESTAMP '2024-03-10 02:30:00' AS TIMESTAMP_LTZ(3)); CAST('2024-11-03 01:30:00' AS TIMESTAMP_LTZ(0))
      l3 < '2024-03-10 02:00:00'; CAST(DATE '2024-01-02' AS TIMESTAMP_LTZ(3)); TO_TIMESTAMP_LTZ(0, 3)
    `),
  ],
  stricter: ['UNIX_TIMESTAMP(s)', ...each(parsed.slice(1, 4), "UNIX_TIMESTAMP(s, '#')")],
};

export const scriptGroups = { arithmetic, numberCasts, conditions, strings, textCasts, times, zonedTimes };

export const clockScripts = ['NOW()', 'CURRENT_TIMESTAMP', 'LOCALTIMESTAMP', 'CURRENT_DATE', 'UNIX_TIMESTAMP()'];

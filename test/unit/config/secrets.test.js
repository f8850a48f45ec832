import assert from 'node:assert/strict';
import { configOf } from '../../../src/config/load-config.js';
import { isSecretKey } from '../../../src/config/secrets.js';
import { learnJobSecrets, learnSqlSecrets } from '../../../src/job/job-secrets.js';

const redactorOf = (key, value) => configOf({ [`datasource.a.${key}`]: value }).secrets.redact;

describe('secrets', () => {
  it('are known by the names of their options', () => {
    const secret = [
      'password',
      'properties.ssl.key.password',
      's3.secret-key',
      'accessKey',
      'API_TOKEN',
      'sslpassword',
      'properties.ssl.keystore.key',
      'basic-auth.user-info',
    ];
    const open = ['key.format', 'primary-key', 'token.endpoint.url', 'bypass', 'username', 'allowPublicKeyRetrieval'];
    assert.deepEqual([...secret, ...open].filter(isSecretKey), secret);
  });

  it('are masked as SQL, URLs and JSON write them', () => {
    const forms = [`p'w "&d`, `p''w "&d`, "p'w%20%22%26d", 'p%27w+%22%26d', `p'w \\"&d`];
    assert.deepEqual(new Set(forms.map(redactorOf('password', forms[0]))), new Set(['******']));
  });

  for (const [value, expected, meant] of [
    [
      'jdbc:mysql://localhost/a?user=u&password=s3%40cret&b=1',
      'jdbc:mysql://localhost/a?user=u&password=******&b=1',
      's3@cret',
    ],
    ['mysql://u:s3@cret@localhost/a', 'mysql://u:******@localhost/a', 's3@cret'],
    [
      'jdbc:sqlserver://localhost;Password={s3;cret};a=b',
      'jdbc:sqlserver://localhost;Password={******};a=b',
      's3;cret',
    ],
    ['M required username="u" password="s3\\"cret";', 'M required username="u" password="******";', 's3"cret'],
  ]) {
    it(`are found inside ${expected}`, () =>
      assert.deepEqual([value, meant].map(redactorOf('x', value)), [expected, '******']));
  }

  for (const weak of ['1', 'test', 'postgres', 'cassandra', 'StarRocks']) {
    it(`mask "${weak}" only where a secret stands`, () => {
      const redact = redactorOf('password', weak);
      const open = `job.xml:1:1: 'username' = '${weak}' at 127.0.0.1/${weak}`;
      assert.equal(redact(open), open);
      const places = (secret) =>
        `'password' = '${secret}' ?password=${secret}& //u:${secret}@h {"pwd":"${secret}"} password=\\"${secret}\\"`;
      assert.equal(redact(places(weak)), places('******'));
    });
  }

  it('mask a plain word only as a whole word', () => {
    assert.equal(redactorOf('password', 'orange')('orange, oranges'), '******, oranges');
  });

  for (const [sql, secret] of [
    ["CREATE TABLE t (a INT) WITH (table='t', PRIMARY KEY ('a'), s3.access-key='Mark-1')", true],
    ["SELECT 1 FROM t WHERE a = 1; CREATE LOGIN u WITH PASSWORD = 'Mark-1'", true],
    ["SELECT * FROM t /*+ OPTIONS(token='Mark-1') */", true],
    ["UPDATE users SET password = 'Mark-1'", true],
    ['SELECT 1; SET s3.secret-key=Mark-1; SELECT 2', true],
    ["SET s3.secret-key = 'Mark-1'", true],
    ["SELECT * FROM t /*+ OPTIONS(a='b') */ WHERE token = 'Mark-1'", false],
    ["SELECT IF(t.signature = 'Mark-1', 1, 0) FROM t", false],
    ["UPDATE coins SET token = 'Mark-1'", false],
    ['DELETE FROM users WHERE password = "Mark-1"', false],
    ["CREATE TABLE t (token STRING, a AS token = 'Mark-1')", false],
  ]) {
    it(`are ${secret ? '' : 'not '}found in ${sql}`, () => {
      const { secrets } = configOf({});
      learnSqlSecrets(secrets, sql);
      assert.equal(secrets.redact('Mark-1'), secret ? '******' : 'Mark-1');
    });
  }

  it("are learnt from a job's own text", () => {
    const { secrets } = configOf({});
    learnJobSecrets(secrets, {
      configuration: { 's3.secret-key': 'one-1' },
      params: { dbPassword: 'two-2', day: 'open-0' },
      operates: [
        {
          kind: 'ExecuteSql',
          script: {
            text: "create table a with ('password' = 'it''s-3'); select * from a /*+ OPTIONS('password'='four-4') */",
          },
        },
        { kind: 'Jdbc', script: { text: "create user u identified by 'five-5'" } },
        { kind: 'DataSync', toConfig: { text: '#[if(:a) b=1] #[password=six-6]' } },
      ],
    });
    assert.equal(secrets.redact("one-1 two-2 it's-3 four-4 five-5 six-6 open-0"), `${'****** '.repeat(6)}open-0`);
  });
});

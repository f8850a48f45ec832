import assert from 'node:assert/strict';
import { readClientOptions } from '../../../src/kafka/client-options.js';
import { unsupportedKafkaOptions } from '../../../src/kafka/option-support.js';
import { parseJaas } from '../../../src/kafka/jaas.js';
import { wholeMatch } from '../../../src/text/java-pattern.js';

const plain = 'org.apache.kafka.common.security.plain.PlainLoginModule';
const login = `${plain} required username="u" password="hunter2";`;
const prefixed = (properties) =>
  Object.fromEntries(Object.entries(properties).map(([name, value]) => [`properties.${name}`, value]));
const read = (properties) =>
  readClientOptions({ name: 'events', options: prefixed({ 'bootstrap.servers': '127.0.0.1:9092', ...properties }) });
const unsupported = (properties) =>
  unsupportedKafkaOptions({ format: 'json', ...prefixed(properties) }).map((key) => key.replace('properties.', ''));

describe('Kafka client options', () => {
  it('reads addresses as Kafka does', () => {
    assert.deepEqual(read({ 'bootstrap.servers': ' localhost:1, SSL://127.0.0.1:2,[::1]:3, ' }).brokers, [
      { host: 'localhost', port: 1 },
      { host: '127.0.0.1', port: 2 },
      { host: '::1', port: 3 },
    ]);
  });

  it('names the datasource and the option of a mistake, and shows no password', () => {
    const sasl = { 'security.protocol': 'sasl_plaintext', 'sasl.mechanism': 'PLAIN' };
    for (const [properties, expected] of [
      [{ 'bootstrap.servers': '' }, /bootstrap.servers is not set/],
      [{ 'bootstrap.servers': 'localhost' }, /"localhost" is not one/],
      [{ 'bootstrap.servers': 'u:hunter2@localhost:1' }, /entry 1 is not one/],
      [{ 'security.protocol': 'SASL-SSL' }, /Did you mean "SASL_SSL"/],
      [{ 'isolation.level': 'read_commited' }, /Did you mean "read_committed"/],
      [{ ...sasl, 'sasl.jaas.config': login.slice(0, -1) }, /sasl.jaas.config must .* semicolon/],
      [{ ...sasl, 'sasl.mechanism': 'GSSAPI', 'sasl.jaas.config': login }, /properties.sasl.mechanism\./],
    ]) {
      assert.throws(
        () => read(properties),
        ({ name, message }) => {
          assert.match(message, expected);
          return name === 'InputError' && message.includes('"events"') && !message.includes('hunter2');
        },
      );
    }
  });

  it('accepts tuning, options of producers, and security options that the protocol does not use', () => {
    const tuning = { 'fetch.max.bytes': '1', 'session.timeout.ms': '1', 'max.poll.records': '1', acks: 'all' };
    assert.deepEqual(unsupported({ ...tuning, 'ssl.truststore.type': 'PKCS11', 'interceptor.classes': '' }), []);
  });

  it('names what would change meaning or security', () => {
    const secure = { 'security.protocol': 'SASL_SSL', 'sasl.mechanism': 'PLAIN', 'sasl.jaas.config': login };
    assert.deepEqual(unsupported(secure), []);
    for (const [name, value] of [
      ['interceptor.classes', 'a.B'],
      ['max.poll.recrods', '1'],
      ['sasl.mechanism', 'OAUTHBEARER'],
      ['sasl.mechanism', ''],
      ['sasl.jaas.config', 'com.sun.security.auth.module.Krb5LoginModule required useKeyTab=true;'],
      ['sasl.jaas.config', login.replace(';', ' tokenauth="true";')],
      ['sasl.client.callback.handler.class', 'a.B'],
      ['ssl.keystore.type', 'PKCS11'],
      ['ssl.cipher.suites', 'TLS_AES_256_GCM_SHA384'],
      ['ssl.enabled.protocols', 'SSLv3'],
    ]) {
      assert.deepEqual(unsupported({ ...secure, [name]: value }), [name]);
    }
  });
});

describe('a JAAS string', () => {
  it('may hold either quote, escapes, comments and line breaks', () => {
    const text = `${plain} /* why */ REQUIRED // more\r\n\tusername = 'a"; b' password="p\\"\\\\=\\101//" debug=true ;`;
    assert.deepEqual(Object.fromEntries(parseJaas(text).options), {
      username: 'a"; b',
      password: 'p"\\=A//',
      debug: 'true',
    });
  });

  it('is refused unless it is exactly one login module', () => {
    for (const text of ['', login + login, `${plain} username="u";`, `${plain} required password="p;`]) {
      assert.equal(parseJaas(text), undefined, text);
    }
  });
});

describe('a topic pattern', () => {
  it('means what it means in Java', () => {
    for (const [pattern, match, other] of [
      ['a|b', 'b', 'ab'],
      ['(?i)db\\.t\\d+', 'DB.T12', 'dbxt1'],
      ['\\Qa.b\\E.*', 'a.b1', 'axb1'],
      ['\\A[\\p{Digit}_]\\p{Upper}\\z', '_A', 'pA'],
    ]) {
      assert.deepEqual(
        [match, other].map((name) => wholeMatch(pattern).test(name)),
        [true, false],
        pattern,
      );
    }
  });

  it('is refused where JavaScript would read it otherwise', () => {
    for (const pattern of ['[a-z&&[^b]]', 'a++', '\\p{IsLatin}', 'a)(b', '*']) {
      assert.throws(
        () => wholeMatch(pattern, 'topic-pattern'),
        { name: 'InputError', message: /topic-pattern/ },
        pattern,
      );
    }
  });
});

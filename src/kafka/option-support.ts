import type { Options } from '../sql/option-list.js';
import { parseJaas } from './jaas.js';

const prefix = 'properties.';

/** Options that this client or the sync supports with any value. */
const supported = new Set([
  'bootstrap.servers',
  'client.id',
  'client.id.prefix',
  'group.id',
  'auto.offset.reset',
  'isolation.level',
  'check.crcs',
  'security.protocol',
  'partition.discovery.interval.ms',
]);

/** Options that affect only speed, producers or group members. A sync's reader can ignore them. */
const withoutEffect = [
  /\.(ms|bytes)$/,
  /^(max\.poll\.records|retries|client\.rack|client\.dns\.lookup|allow\.auto\.create\.topics)$/,
  /^(enable\.auto\.commit|commit\.offsets\.on\.checkpoint|exclude\.internal\.topics|metadata\.recovery\.strategy)$/,
  /^(group\.(instance\.id|protocol|remote\.assignor)|partition\.assignment\.strategy)$/,
  /^(metrics\..*|enable\.metrics\.push|register\.consumer\.metrics|auto\.include\.jmx\.reporter)$/,
  /^(acks|batch\.size|buffer\.memory|compression\..*|enable\.idempotence|max\.request\.size|partitioner\..*)$/,
  /^(max\.in\.flight\.requests\.per\.connection|transactional\.id|(key|value)\.serializer)$/,
  // Flink's connector overrides these two with its own.
  /^(key|value)\.deserializer$/,
];

const saslMechanisms = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'];
const passwordLoginModule = /\borg\.apache\.kafka\.common\.security\.(plain\.Plain|scram\.Scram)LoginModule$/;
export const tlsVersions = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;

type Check = (value: string) => boolean;
const anyValue: Check = () => true;
const isTlsVersion: Check = (name) => tlsVersions.some((version) => version === name.trim());
const isStoreType: Check = (type) => /^(PEM|PKCS12|JKS)$/i.test(type);

const tlsChecks = new Map<string, Check>([
  ['ssl.truststore.type', isStoreType],
  ['ssl.truststore.location', anyValue],
  ['ssl.truststore.password', anyValue],
  ['ssl.truststore.certificates', anyValue],
  ['ssl.keystore.type', isStoreType],
  ['ssl.keystore.location', anyValue],
  ['ssl.keystore.password', anyValue],
  ['ssl.keystore.key', anyValue],
  ['ssl.keystore.certificate.chain', anyValue],
  ['ssl.key.password', anyValue],
  ['ssl.endpoint.identification.algorithm', (name) => /^https$/i.test(name)],
  ['ssl.protocol', (name) => /^(TLS|TLSv1\.[23])$/.test(name)],
  ['ssl.enabled.protocols', (list) => list.split(',').every(isTlsVersion)],
  ['ssl.keymanager.algorithm', (name) => /^(SunX509|PKIX)$/i.test(name)],
  ['ssl.trustmanager.algorithm', (name) => /^(SunX509|PKIX)$/i.test(name)],
]);

const saslChecks = new Map<string, Check>([
  ['sasl.mechanism', (name) => saslMechanisms.includes(name)],
  ['sasl.jaas.config', isPasswordLogin],
]);

/** The Kafka client's own options, without their prefix. Like Kafka, this trims their values. */
export function kafkaProperties(options: Options): Map<string, string> {
  return new Map(
    Object.entries(options)
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, value]) => [key.slice(prefix.length), value.trim()]),
  );
}

/** The keys of the TLS and SASL options that we do not support. If there is one, we do not connect at all. */
export function unsupportedSecurityOptions(options: Options): string[] {
  const properties = kafkaProperties(options);
  const protocol = properties.get('security.protocol')?.toUpperCase() ?? '';
  const [tls, sasl] = [protocol.endsWith('SSL'), protocol.startsWith('SASL')];
  const names = [...properties]
    .filter(([name, value]) => {
      if (value === '') return false;
      if (name.startsWith('ssl.')) return tls && !tlsChecks.get(name)?.(value);
      // Kerberos and OAuth read their own options, and are refused by their mechanism.
      if (/^sasl\.(kerberos|oauthbearer|login\.(refresh|retry|connect|read))\./.test(name)) return false;
      if (name.startsWith('sasl.')) return sasl && !saslChecks.get(name)?.(value);
      return name === 'security.providers' || name.startsWith('config.providers');
    })
    .map(([name]) => name);
  // Without these options, Java would use Kerberos and the JVM's JAAS file, which we do not support.
  if (sasl) names.push(...[...saslChecks.keys()].filter((name) => !properties.get(name)));
  return names.map((name) => prefix + name);
}

/** The keys of the unsupported `properties.*` options that may affect results or security. */
export function unsupportedKafkaOptions(options: Options): string[] {
  const others = [...kafkaProperties(options)]
    .filter(([name, value]) => value !== '' && !supported.has(name))
    .filter(([name]) => !/^(ssl|sasl)\./.test(name) && !withoutEffect.some((pattern) => pattern.test(name)))
    .map(([name]) => prefix + name);
  return [...new Set([...unsupportedSecurityOptions(options), ...others])];
}

/** Also true for text that cannot be parsed. That is an error on both engines, and connecting reports it. */
function isPasswordLogin(jaas: string): boolean {
  const login = parseJaas(jaas);
  if (!login) return true;
  return passwordLoginModule.test(login.className) && login.options.get('tokenauth')?.toLowerCase() !== 'true';
}

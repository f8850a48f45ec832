import type { Datasource } from '../config/config.js';
import { InputError } from '../diagnostics/errors.js';
import { didYouMean } from '../diagnostics/near-miss.js';
import type { Address } from '../net/address.js';
import { parseJaas } from './jaas.js';
import { kafkaProperties, unsupportedSecurityOptions } from './option-support.js';

export interface ClientOptions {
  readonly brokers: readonly Address[];
  readonly clientId: string;
  readonly committedOnly: boolean;
  readonly checkCrcs: boolean;
  readonly tls: boolean;
  readonly sasl?: { readonly mechanism: string; readonly username: string; readonly password: string };
}

export function optionError(datasource: Datasource, name: string, problem: string): InputError {
  return new InputError(`Kafka datasource "${datasource.name}": properties.${name} ${problem}`);
}

export function readClientOptions(datasource: Datasource): ClientOptions {
  const properties = kafkaProperties(datasource.options);
  const choice = (name: string, values: readonly string[]): string => {
    const given = properties.get(name) || values[0];
    const value = values.find((each) => each.toLowerCase() === given.toLowerCase());
    if (value) return value;
    throw optionError(datasource, name, `is "${given}", not one of ${values.join(', ')}.${didYouMean(given, values)}`);
  };
  const protocol = choice('security.protocol', ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL']);
  const unsupported = unsupportedSecurityOptions(datasource.options);
  if (unsupported.length > 0) {
    throw new InputError(
      `Kafka datasource "${datasource.name}": cannot connect with the present value of ${unsupported.join(', ')}. ` +
        'Supported are PEM, PKCS12 and JKS stores, and the SASL mechanisms PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512 with ' +
        'a username and password in properties.sasl.jaas.config.',
    );
  }
  return {
    brokers: readBrokers(datasource, properties.get('bootstrap.servers') ?? ''),
    clientId: properties.get('client.id') || properties.get('client.id.prefix') || 'jobs-launch',
    committedOnly: choice('isolation.level', ['read_committed', 'read_uncommitted']) === 'read_committed',
    checkCrcs: choice('check.crcs', ['true', 'false']) === 'true',
    tls: protocol.endsWith('SSL'),
    sasl: protocol.startsWith('SASL') ? readLogin(datasource, properties) : undefined,
  };
}

function readBrokers(datasource: Datasource, list: string): Address[] {
  const entries = list.split(/[\s,]+/).filter(Boolean);
  if (entries.length === 0) throw optionError(datasource, 'bootstrap.servers', 'is not set');
  return entries.map((entry, index) => {
    const [, bracketed, bare, port] = /^(?:[\w.-]+:\/\/)?(?:\[([\w:.%]+)\]|([\w.:%-]+)):(\d+)$/.exec(entry) ?? [];
    if (Number(port) >= 1 && Number(port) <= 0xffff) return { host: bracketed ?? bare, port: Number(port) };
    const shown = entry.includes('@') ? `entry ${index + 1}` : `"${entry}"`;
    throw optionError(datasource, 'bootstrap.servers', `must list host:port pairs, and ${shown} is not one`);
  });
}

function readLogin(datasource: Datasource, properties: ReadonlyMap<string, string>): ClientOptions['sasl'] {
  const options = parseJaas(properties.get('sasl.jaas.config') ?? '')?.options;
  const [username, password] = [options?.get('username'), options?.get('password')];
  if (username === undefined || password === undefined) {
    const problem = 'must name a login module, then "required", a quoted username and password, and end in a semicolon';
    throw optionError(datasource, 'sasl.jaas.config', problem);
  }
  return { mechanism: properties.get('sasl.mechanism') ?? '', username, password };
}

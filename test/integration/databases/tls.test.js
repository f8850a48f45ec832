import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '../../../src/databases/dialects.js';
import { createDatabase } from '../../../src/sandbox/database.js';
import { startMariadb } from '../../../src/sandbox/mariadb.js';
import { startPostgres } from '../../../src/sandbox/postgres.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import { folderWith } from '../../support/cli.js';
import { sandboxOptions, startTimeout } from '../../support/servers.js';

describe('TLS to databases', function () {
  this.timeout(startTimeout);
  const servers = [];
  const databases = {};
  let folder;

  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'pipe' });
  const selfSigned = (name, subject) =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -keyout ${name}.key -out ${name}.crt -subj /CN=${subject}`,
    );

  before(async () => {
    folder = folderWith();
    // The server's certificate is for "localhost", so that 127.0.0.1 is the right server under a wrong name.
    selfSigned('server', 'localhost');
    selfSigned('other', 'localhost');
    selfSigned('client', 'by_certificate');
    openssl('pkcs8 -topk8 -in client.key -outform DER -out client.pk8 -passout pass:secret');
    openssl('pkcs12 -export -in client.crt -inkey client.key -out client.p12 -passout pass:secret');

    const keytool = join((await provideJdk(sandboxOptions)).home, 'bin', 'keytool');
    for (const type of ['JKS', 'PKCS12']) {
      const line = `-importcert -noprompt -file server.crt -keystore trust.${type} -storetype ${type} -storepass secret`;
      execFileSync(keytool, line.split(' '), { cwd: folder, stdio: 'pipe' });
    }

    const settings = {
      'ssl-ca': join(folder, 'client.crt'),
      'ssl-cert': join(folder, 'server.crt'),
      'ssl-key': join(folder, 'server.key'),
    };
    servers.push(await startMariadb({ ...sandboxOptions, settings }));
    databases.mysql = await createDatabase(servers[0]);
    await databases.mysql.query(`CREATE USER by_certificate REQUIRE X509; GRANT SELECT ON *.* TO by_certificate`);

    // PostgreSQL takes only a key that its own account owns, so it gets its files once it has a folder.
    const server = await startPostgres(sandboxOptions);
    servers.push(server);
    databases.postgres = await createDatabase(server);
    const data = join(server.folder, 'data');
    for (const name of ['server.crt', 'server.key', 'client.crt']) {
      copyFileSync(join(folder, name), join(data, name));
      chownSync(join(data, name), statSync(data).uid, statSync(data).gid);
      chmodSync(join(data, name), 0o600);
    }
    const rules = [
      'hostssl all by_certificate all cert',
      'hostnossl all plain_only all trust',
      'host all sandbox all scram-sha-256',
    ];
    writeFileSync(join(data, 'pg_hba.conf'), rules.join('\n'));
    for (const sql of [
      'CREATE USER by_certificate; CREATE USER plain_only',
      'ALTER SYSTEM SET ssl = on',
      "ALTER SYSTEM SET ssl_ca_file = 'client.crt'",
    ]) {
      await databases.postgres.query(sql);
    }
    await server.restart();
  });

  after(() => Promise.all(servers.map((server) => server.stop())));

  async function isEncrypted(url) {
    const db = url.startsWith('postgresql') ? databases.postgres : databases.mysql;
    const full = `jdbc:${url.replace('?', `:${db.port}/${db.name}?`).replaceAll('@', `${folder}/`)}`;
    const database = await openDatabase({
      name: 'target',
      options: { ...(url.includes('user=') ? {} : db.options), url: full },
    });
    try {
      if (db === databases.mysql) return (await database.execute("SHOW STATUS LIKE 'Ssl_cipher'")).rows[0].Value !== '';
      return (await database.execute('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')).rows[0].ssl;
    } finally {
      await database.close();
    }
  }

  const untrusted = /self.signed certificate/;
  const wrongName = /does not match/;
  for (const [url, expected] of [
    ['postgresql://127.0.0.1?', true],
    ['postgresql://127.0.0.1?user=plain_only', false],
    ['postgresql://127.0.0.1?sslmode=disable', false],
    ['postgresql://127.0.0.1?sslmode=allow', false],
    ['postgresql://127.0.0.1?sslmode=require', true],
    ['postgresql://127.0.0.1?sslmode=require&user=plain_only', /no pg_hba.conf entry/],
    ['postgresql://127.0.0.1?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory', true],
    ['postgresql://127.0.0.1?sslmode=verify-ca&sslrootcert=@server.crt', true],
    ['postgresql://127.0.0.1?sslmode=verify-ca&sslrootcert=@other.crt', untrusted],
    ['postgresql://127.0.0.1?ssl=true&sslrootcert=@server.crt', wrongName],
    ['postgresql://localhost?sslmode=verify-full&sslrootcert=@server.crt', true],
    ['postgresql://127.0.0.1?user=by_certificate&sslcert=@client.crt&sslkey=@client.pk8&sslpassword=secret', true],
    [
      'postgresql://127.0.0.1?user=by_certificate&sslcert=@client.crt&sslkey=@client.pk8&sslpassword=wrong',
      /sslpassword that cannot be used/,
    ],
    ['postgresql://127.0.0.1?user=by_certificate&sslkey=@client.p12&sslpassword=secret', true],
    ['postgresql://127.0.0.1?user=by_certificate', /requires a valid client certificate/],
    ['mysql://127.0.0.1?', true],
    ['mysql://127.0.0.1?useSSL=false', false],
    ['mysql://127.0.0.1?useSSL=true&requireSSL=true', true],
    ['mysql://127.0.0.1?useSSL=true&verifyServerCertificate=true', untrusted],
    ['mysql://127.0.0.1?sslMode=VERIFY_CA', untrusted],
    ['mysql://127.0.0.1?sslMode=VERIFY_CA&trustCertificateKeyStoreUrl=file:@trust.JKS', true],
    [
      'mysql://localhost?sslMode=VERIFY_IDENTITY&trustCertificateKeyStoreUrl=file://@trust.PKCS12&trustCertificateKeyStorePassword=secret',
      true,
    ],
    [
      'mysql://127.0.0.1?sslMode=VERIFY_CA&trustCertificateKeyStoreUrl=file:@client.p12&trustCertificateKeyStorePassword=secret',
      untrusted,
    ],
    [
      'mysql://127.0.0.1?sslMode=VERIFY_CA&trustCertificateKeyStoreUrl=file:@trust.JKS&trustCertificateKeyStorePassword=wrong',
      /password is wrong/,
    ],
    ['mysql://127.0.0.1?user=by_certificate', /Access denied/],
    [
      'mysql://127.0.0.1?user=by_certificate&clientCertificateKeyStoreUrl=file:@client.p12&clientCertificateKeyStorePassword=secret',
      true,
    ],
    ['mysql://127.0.0.1?clientCertificateKeyStoreUrl=file:@trust.JKS', /keytool -importkeystore/],
    ['mariadb://127.0.0.1?useSsl=true', untrusted],
    ['mariadb://127.0.0.1?sslMode=trust', true],
    ['mariadb://127.0.0.1?sslMode=verify-ca&serverSslCert=@server.crt', true],
    ['mariadb://127.0.0.1?sslMode=verify-ca&serverSslCert=@other.crt', untrusted],
    ['mariadb://127.0.0.1?sslMode=verify-full&serverSslCert=@server.crt', wrongName],
    ['mariadb://localhost?sslMode=verify-full&serverSslCert=@server.crt', true],
  ]) {
    it(`${url} ${expected === true ? 'encrypts' : expected ? 'is refused' : 'does not encrypt'}`, async () => {
      if (expected instanceof RegExp) await assert.rejects(isEncrypted(url), expected);
      else assert.equal(await isEncrypted(url), expected);
    });
  }
});

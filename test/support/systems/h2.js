import { join } from 'node:path';
import { openAnyDatabase } from '../../../src/databases/dialects.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { folderWith } from '../cli.js';
import { sandboxOptions, withProperties } from '../servers.js';

/** A database that jobs-launch has neither a client nor a driver for: H2 in a file, which one JVM at a time can open. */
export async function h2(setup, settings = '') {
  const classpath = await resolveJars([{ name: 'h2', artifacts: ['com.h2database:h2:2.3.232'] }], sandboxOptions);
  const options = {
    connector: 'jdbc',
    url: `jdbc:h2:${join(folderWith(), 'erp')}${settings}`,
    username: 'erp',
    password: 'h2-Secret-9',
  };
  const open = (more) => openAnyDatabase({ name: 'erp', options }, { classpath, ...more });
  async function query(sql) {
    const database = await open();
    return (await database.execute(sql).finally(database.close)).rows.map(Object.values);
  }
  await query(setup);
  return withProperties({ options, classpath, open, query });
}

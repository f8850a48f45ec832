import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Program, type ToolchainOptions, provideProgram } from './provide-program.js';
import { findProgram, isOpenToAll, isRoot, pathFolders, versionsIn } from './search-path.js';

export interface PostgresPrograms {
  readonly server: string;
  readonly initdb: string;
}

export interface MariadbPrograms {
  readonly server: string;
  /** Absent where the server is MySQL, which makes its data folder itself. */
  readonly installDb?: string;
  /** The folder above `bin`. */
  readonly base: string;
}

const postgres: Program<PostgresPrograms> = {
  id: 'postgresql',
  title: 'The PostgreSQL server',
  conda: ['postgresql'],
  apt: 'postgresql',
  brew: 'postgresql@17',
  refusesRoot: true,
  find(prefix) {
    const homes = [
      ...versionsIn('/usr/lib/postgresql'),
      ...versionsIn('/usr', 'pgsql-'),
      ...versionsIn('/opt/homebrew/opt', 'postgresql'),
      ...versionsIn('/usr/local/opt', 'postgresql'),
      ...(prefix ? [prefix] : []),
    ];
    for (const folder of [...pathFolders(), ...homes.map((home) => join(home, 'bin'))]) {
      const [server, initdb] = ['postgres', 'initdb'].map((name) => findProgram(name, [folder]));
      if (server && initdb && (!isRoot() || isOpenToAll(folder))) return { server, initdb };
    }
    return undefined;
  },
};

/** We look only in our own conda environment, since a machine's `mysqld` may be MariaDB. */
const mysql: Program<MariadbPrograms> = {
  id: 'mysql',
  title: 'The MySQL server',
  conda: ['mysql-server=8.0'],
  find(prefix) {
    const server = prefix && findProgram('mysqld', [join(prefix, 'bin')]);
    return server ? { server, base: prefix } : undefined;
  },
};

const mariadb: Program<MariadbPrograms> = {
  id: 'mariadb',
  title: 'The MariaDB server',
  // conda-forge has no MariaDB server: its package of that name is a Python client.
  conda: mysql.conda,
  condaIsStandIn: true,
  apt: 'mariadb-server',
  brew: 'mariadb',
  find: (prefix) => installedMariadb() ?? mysql.find(prefix),
};

function installedMariadb(): MariadbPrograms | undefined {
  const link = findProgram('mariadb-install-db');
  if (!link) return undefined;
  const installDb = realpathSync(link);
  const base = dirname(dirname(installDb));
  const folders = ['bin', 'sbin', 'libexec'].map((folder) => join(base, folder));
  const server = findProgram('mariadbd', folders);
  return server ? { server, installDb, base } : undefined;
}

export function providePostgres(options: ToolchainOptions): Promise<PostgresPrograms> {
  return provideProgram(postgres, options);
}

export function provideMariadb(options: ToolchainOptions): Promise<MariadbPrograms> {
  return provideProgram(mariadb, options);
}

export function provideMysql(options: ToolchainOptions): Promise<MariadbPrograms> {
  return provideProgram(mysql, options);
}

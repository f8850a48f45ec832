// Starts the three servers, says where they are, and waits to be killed. As root it first becomes an ordinary user.
import { silentReporter as reporter } from '../../src/diagnostics/reporter.js';
import { queryServer } from '../../src/sandbox/database.js';
import { startKafka } from '../../src/sandbox/kafka.js';
import { startMariadb } from '../../src/sandbox/mariadb.js';
import { startPostgres } from '../../src/sandbox/postgres.js';

if (process.getuid() === 0) {
  process.setgroups([]);
  process.setgid(65534);
  process.setuid(65534);
}
const servers = await Promise.all([startKafka, startPostgres, startMariadb].map((start) => start({ reporter })));
const answers = await Promise.all(servers.slice(1).map((server) => queryServer(server, "SELECT 'up' AS state")));
const places = servers.map((server) => ({ pid: server.pid(), folder: server.folder }));
console.log(JSON.stringify({ uid: process.getuid(), answers: answers.flat(), places }));

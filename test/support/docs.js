// Takes commands and jobs from the pages as they are written there. A page is named by its path without `.md`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../src/toolchain/package-file.js';
import { runCli } from './cli.js';
import { freshName, freshTopic } from './kafka/topics.js';
import { kafka, postgres } from './servers.js';

export function blocksOf(page, language) {
  const text = readFileSync(packageFile(`${page}.md`), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`(?:${language})\\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block);
}

/** The arguments of each `jobs-launch` command, without a comment or a redirection. */
export function commandsOf(page, language = 'console|sh') {
  const lines = blocksOf(page, language).flatMap(
    (block) => block.match(/(?<=^(\$ |.*(npx |bin\/)|\w+=\S+ )?jobs-launch )[^>#\n]*/gm) ?? [],
  );
  return lines.map((line) => line.trim());
}

/** Runs commands in order, with `table` in the place of `orders`, and gives what they print. */
export async function runCommands(commands, table, options) {
  assert.notEqual(commands.length, 0);
  let printed = '';
  for (const line of commands) {
    const { status, stdout, stderr } = await runCli(line.replaceAll('orders', table).split(' '), options);
    assert.equal(status, 0, `${line}\n${stdout}${stderr}`);
    printed += stdout;
  }
  return printed;
}

/** An empty table, and a topic of its name with one Debezium event. `env` points a project of `init` to them. */
export async function shop(columns = 'id INT PRIMARY KEY', row = { id: 7 }, topicOf = (table) => table) {
  const [db, broker, table] = [await postgres(), await kafka(), freshName('orders').replace('-', '_')];
  await db.query(`CREATE TABLE ${table} (${columns})`);
  await freshTopic([JSON.stringify({ before: null, after: row, op: 'c' })], { name: topicOf(table) });
  const { url: PG_URL, username: PG_USER, password: PG_PASSWORD } = db.options;
  return {
    db,
    table,
    rows: () => db.query(`SELECT * FROM ${table}`),
    env: { KAFKA_BROKERS: broker.bootstrapServers, PG_URL, PG_USER, PG_PASSWORD },
    properties: { ...broker.properties('kafka'), 'datasource.kafka.format': 'debezium-json', ...db.properties('shop') },
  };
}

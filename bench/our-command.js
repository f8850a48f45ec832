import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../src/toolchain/package-file.js';
import { epochScript, tableName, timeColumns } from './order-table.js';
import { startMeasured } from './process-tree.js';

/** Starts the built command on a `<data-sync>` with no settings but the addresses. `command` may be `verify`. */
export function startOurCommand({ broker, topic, database, folder, variant, profile }, args, command = 'run') {
  const scripts = (variant === 'scripts' ? timeColumns : []).map(
    (name) => `<column fromName="${name}" fromType="BIGINT">${epochScript(name)}</column>`,
  );
  const properties = {
    'datasource.events.connector': 'kafka',
    'datasource.events.format': 'debezium-json',
    'datasource.events.scan.startup.mode': 'earliest-offset',
    'datasource.events.properties.bootstrap.servers': broker.bootstrapServers,
    ...Object.fromEntries(Object.entries(database.options).map(([key, value]) => [`datasource.target.${key}`, value])),
    'data.sync.group_id_prefix': `${database.name}.`,
  };
  const job = join(folder, 'job.xml');
  const sync = `<data-sync from="events" to="target" table="${tableName}" topic="${topic}">${scripts.join('')}</data-sync>`;
  writeFileSync(job, `<flink-jobs>${sync}</flink-jobs>`);
  const lines = Object.entries(properties).map((entry) => entry.join('='));
  writeFileSync(join(folder, 'flink-jobs.properties'), lines.join('\n'));
  const profiling = profile ? ['--cpu-prof', `--cpu-prof-dir=${profile}`] : [];
  return startMeasured(process.execPath, [...profiling, packageFile('dist/cli.js'), command, job, ...args]);
}

// Writes a job and its properties to a temporary folder, and plans or launches it in this process. A job that needs
// Flink gets the shared one; any other starts none.
//
//   const job = writeJob('<data-sync from="kafka" to="db" table="t"/>', { ...broker.properties('kafka'), ...db.properties('db') });
//   const { syncs, queries, saved, warnings } = await launchJob(job, { untilCaughtUp: true, engine: 'flink' });
//   await runCli([job.file]);
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, load, plan } from '../../src/index.js';
import { launchOn } from '../../src/run/launcher.js';
import { folderWith, propertiesText } from './cli.js';
import { flink } from './servers.js';

/**
 * `body` is a whole file, or what goes in its root element, starting on line 2. `root` holds that element's attributes
 * and `files` more files for the folder.
 */
export function writeJob(body, properties = {}, { root = '', files = {} } = {}) {
  const xml = /^\s*<(\?xml|flink-jobs|clink)/.test(body) ? body : `<flink-jobs ${root}>\n${body}\n</flink-jobs>\n`;
  const folder = folderWith({ 'job.xml': xml, 'flink-jobs.properties': propertiesText(properties), ...files });
  return { folder, file: join(folder, 'job.xml') };
}

const sharedFlink = {
  openSession: async (settings) => (await flink()).openSession(settings),
  submitJar: async (submission) => (await flink()).submitJar(submission),
};

/**
 * Starts a launch with the options of `load` and `launch`. `messages` (info and warnings), `warnings` and `debug` fill
 * as it runs. `finished` gives the result with those three, and so does `stop()`.
 */
export function startJob({ file }, options = {}) {
  const said = { messages: [], warnings: [], debug: [] };
  const reporter = {
    info: (message) => said.messages.push(message),
    warn: (message) => [said.messages, said.warnings].forEach((list) => list.push(message)),
    debug: (message) => said.debug.push(message),
  };
  const controller = new AbortController();
  const finished = load(file, options)
    .then((job) => launchOn(options.flink ?? sharedFlink, job, { reporter, signal: controller.signal, ...options }))
    .then((result) => ({ ...result, ...said }));
  let ended = false;
  finished.finally(() => (ended = true)).catch(() => {});
  return {
    ...said,
    finished,
    stop() {
      controller.abort();
      return finished;
    },
    /** Waits until `condition` holds, and fails if the launch ends first. */
    async until(condition) {
      while (!(await condition())) {
        if (ended) throw new Error(`The launch ended too early: ${JSON.stringify(await finished)}`);
        await sleep(100);
      }
    },
  };
}

export function launchJob(job, options) {
  return startJob(job, options).finished;
}

export async function planJob({ file }, options = {}) {
  return plan(await load(file, options), options);
}

/** An `<execute-sql>` on one line. */
export function executeSql(sql, dataSource, attributes = '') {
  return `<execute-sql${dataSource ? ` dataSource="${dataSource}"` : ''} ${attributes}><![CDATA[${sql}]]></execute-sql>`;
}

/** What a launch or a plan is refused with, as `line:column: message` for each mistake. Fails if it is not refused. */
export async function mistakesOf(attempt) {
  const error = await attempt.then(
    () => new Error('It was not refused.'),
    (thrown) => thrown,
  );
  if (!(error instanceof InputError)) throw error;
  return error.diagnostics.map(({ position, message }) => `${position?.line}:${position?.column}: ${message}`);
}

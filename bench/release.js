// This build against the first release, in turns on the same servers and topics.
import { join } from 'node:path';
import { packageFile } from '../src/toolchain/package-file.js';
import { releasedCommit, releasedFolder } from '../test/support/released.js';
import { digestOf } from './order-table.js';
import { startOurCommand } from './our-command.js';
import { median, megabytes, printTable, seconds, times } from './report.js';
import { say } from './servers.js';
import { workloadTopic } from './topics.js';
import { titles, withEmptyTable } from './trials.js';

/** Two runs of one build differ by about this much. */
const noiseAllowance = 1.15;

const sync = (setting, engine) => startOurCommand(setting, ['--engine', engine, '--until-caught-up']).finished;

/** Each leaves the workload's rows in `setting.database`, and gives the run that is timed. */
const tasks = {
  direct: (setting) => sync(setting, 'direct'),
  flink: (setting) => sync(setting, 'flink'),
  verify: (setting) => sync(setting, 'direct').then(() => startOurCommand(setting, [], 'verify').finished),
  copy: (setting) =>
    withEmptyTable(setting.server, async (source) => {
      await sync({ ...setting, ...source }, 'direct');
      return sync({ ...setting, source: source.database }, 'direct');
    }),
};

function comparisons({ events, smallEvents }) {
  return [
    ['sync', tasks.direct, { variant: 'scripts', events }],
    ['sync of base64', tasks.direct, { variant: 'base64', events }],
    ['small sync', tasks.direct, { variant: 'scripts', events: smallEvents }],
    ['verify', tasks.verify, { variant: 'scripts', events }],
    ['copy of a table', tasks.copy, { variant: 'base64', events }],
    ['sync on Flink', tasks.flink, { variant: 'scripts', events }],
  ];
}

async function runOnce({ servers }, kind, task, workload, cli) {
  const [broker, server] = [await servers.get('kafka'), await servers.get(kind)];
  const topic = await workloadTopic(broker, workload);
  return withEmptyTable(server, async (place) => ({
    ...(await task({ ...workload, ...place, server, broker, topic, cli })),
    ...(await digestOf(place.database)),
  }));
}

export async function benchRelease(bench) {
  const { trials, databases, contenders, runs, targets } = bench;
  const builds = [join(releasedFolder(), 'dist/cli.js'), packageFile('dist/cli.js')];
  const lines = [];
  for (const [name, task, workload] of comparisons(bench)) {
    if (!contenders.includes(task === tasks.flink ? 'flink' : 'direct')) continue;
    for (const kind of databases) {
      const title = `${name}, ${titles[kind]}`;
      const expected = await trials.result('alone', kind, workload);
      for (const cli of builds) await runOnce(trials, kind, task, { ...workload, events: 100 }, cli);
      const results = [[], []];
      for (let turn = 0; turn < runs; turn++) {
        // The builds take turns at going first.
        for (const build of turn % 2 === 0 ? [0, 1] : [1, 0]) {
          const result = await runOnce(trials, kind, task, workload, builds[build]);
          if (result.hash !== expected.hash) throw new Error(`${title}: ${builds[build]} left the wrong rows`);
          say(`${title}, ${build === 0 ? 'the release' : 'this build'}: ${seconds(result.seconds)}`);
          results[build].push(result);
        }
      }
      const [before, now] = results.map((each) => median(each.map((run) => run.seconds)));
      const peaks = results.map((each) => megabytes(Math.max(...each.map((run) => run.megabytes))));
      lines.push([title, seconds(before), seconds(now), times(now / before), ...peaks]);
      targets.add(`${title}, against the release`, now / before, times, { atMost: noiseAllowance });
    }
  }
  const header = ['Work', 'The release', 'This build', 'Ratio', "The release's memory", "This build's memory"];
  printTable(`Against the release ${releasedCommit.slice(0, 7)}`, header, lines);
}

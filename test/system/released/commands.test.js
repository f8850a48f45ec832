// Each command, argument and flag of the release is still taken. They are read from the help of both builds.
import assert from 'node:assert/strict';
import { folderWith } from '../../support/cli.js';
import { startTimeout } from '../../support/servers.js';
import { released, withBoth } from './builds.js';

/** The entries under a heading of the help, each on one line. */
function entriesOf(help, heading) {
  const [, section = ''] = new RegExp(`^${heading}:\\n([^]*?)(\\n\\n|$(?![^]))`, 'm').exec(help) ?? [];
  return section
    .split(/^ {2}(?=\S)/m)
    .slice(1)
    .map((entry) => entry.replace(/\n +/g, ' ').trim());
}

/** What one help page lets a user write, as a list in which an addition takes nothing away. */
function usesIn(command, help) {
  const words = /^Usage: (.*)/.exec(help)[1].match(/<.*?>|\[(?!options\]).*?\]/g) ?? [];
  const fewest = words.filter((word) => word.startsWith('<')).length;
  const most = words.some((word) => word.includes('...')) ? Infinity : words.length;
  const counts = [0, 1, 2, 3].filter((count) => count >= fewest && count <= most);

  const flags = entriesOf(help, 'Options').flatMap((entry) => {
    const [, short, long, value] = /^(?:(-\w), )?(--[\w-]+)( <)?/.exec(entry);
    const choices = /\(choices: ([^)]*)/.exec(entry)?.[1].match(/[\w-]+/g) ?? [];
    return [
      value ? `${long} <value>` : long,
      ...(short ? [`${short} for ${long}`] : []),
      ...choices.map((choice) => `${long} ${choice}`),
    ];
  });
  return [...counts.map((count) => `with ${count} arguments`), ...flags].map((use) => `${command} ${use}`);
}

async function usesOf(build) {
  const folder = folderWith();
  const { stdout: overview } = await build.run(folder, '--help');
  const commands = entriesOf(overview, 'Commands').map((entry) => entry.split(' ')[0]);
  const uses = usesIn('jobs-launch', overview);
  for (const command of commands) {
    uses.push(command);
    if (command !== 'help') uses.push(...usesIn(command, (await build.run(folder, 'help', command)).stdout));
  }
  // The help does not list these, but the refusal of another word does.
  const { stderr } = await build.run(folder, 'engine', 'no-such-action');
  const actions = /choices are (.*)\./.exec(stderr)[1].split(', ');
  return [...uses, ...actions.map((action) => `engine ${action}`)];
}

const lost = (before, after) => before.filter((use) => !after.includes(use));

describe("the release's commands", function () {
  this.timeout(startTimeout);

  it('are all there, with their arguments, flags and choices', async () => {
    const [before, after] = await withBoth(usesOf);
    const samples = ['demo', 'engine ui', 'run -d for --detach', 'plan --format html', 'deploy with 3 arguments'];
    assert.deepEqual(lost(samples, before), []);
    assert.deepEqual(lost(before, after), []);
  });

  it('are compared so that a loss shows, and an addition does not', async () => {
    const { stdout: help } = await released.run(folderWith(), 'help', 'validate');
    const lostBy = (from, to) => lost(usesIn('validate', help), usesIn('validate', help.replace(from, to)));
    assert.deepEqual(lostBy('--xerces', '--java'), ['validate --xerces']);
    assert.deepEqual(lostBy('--xerces', '--xerces <jar>'), ['validate --xerces']);
    assert.deepEqual(lostBy('-q, ', '-s, '), ['validate -q for --quiet']);
    assert.deepEqual(lostBy('"github"', '"gitlab"'), ['validate --format github']);
    assert.deepEqual(lostBy('<path...>', '<path>'), ['validate with 2 arguments', 'validate with 3 arguments']);
    assert.deepEqual(lostBy('<path...>', '[path...]'), []);
    assert.deepEqual(lostBy('Options:\n', 'Options:\n  --more  a new flag\n'), []);
  });
});

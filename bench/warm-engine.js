// A small SQL job from cold, and on the engine that `engine start` leaves running.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageFile } from '../src/toolchain/package-file.js';
import { median, printTable, seconds, times } from './report.js';

const job = [packageFile('jobs/files-sales-by-city.xml'), '-p', 'region=south', '-q'];
const rounds = 5;

export function benchWarmEngine({ targets }) {
  const home = mkdtempSync(join(tmpdir(), 'jobs-launch-bench-'));
  function timed(args, expected = /^/) {
    const start = performance.now();
    const options = { encoding: 'utf8', cwd: home, env: { ...process.env, JOBS_LAUNCH_HOME: home } };
    const { status, stdout, stderr } = spawnSync(process.execPath, [packageFile('dist/cli.js'), ...args], options);
    if (status !== 0 || !expected.test(stdout)) throw new Error(`${args.join(' ')} failed:\n${stdout}${stderr}`);
    return (performance.now() - start) / 1000;
  }
  const runs = () => Array.from({ length: rounds }, () => timed(job, /Xiamen +3 +452\.24/));
  try {
    timed(['engine', 'install']);
    const cold = runs();
    const start = timed(['engine', 'start']);
    const warm = runs();
    printTable(
      `A small SQL job, ${rounds} runs each`,
      ['Engine', 'First', 'Median'],
      Object.entries({ cold, [`warm, started in ${seconds(start)}`]: warm }).map(([name, all]) => [
        name,
        ...[all[0], median(all)].map(seconds),
      ]),
    );
    targets.add('a small SQL job, warm against cold', median(cold) / median(warm), times, { atLeast: 5 });
  } finally {
    timed(['engine', 'stop']);
    rmSync(home, { recursive: true, force: true });
  }
}

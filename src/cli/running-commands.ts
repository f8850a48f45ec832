import type { Command } from 'commander';
import type { JobOptions } from './commands/job-options.js';
import type { VerifyCommandOptions } from './commands/verify.js';
import { perform, withJobOptions, withOutputOptions, withParamOptions } from './declaration.js';
import type { OutputOptions } from './output/output.js';

export function declareRunning(program: Command): void {
  withJobOptions(program.command('run', { isDefault: true }))
    .description('run a job, and stay until it ends (the default command)')
    .option('-d, --detach', 'leave the job running, and return')
    .action((file: string, options: JobOptions) =>
      perform(options, async (output) => (await import('./commands/run.js')).run(file, options, output)),
    );

  const verify = withParamOptions(program.command('verify'))
    .description("compare each sync's target with its source; exit 3 if they differ")
    .option('--repair', 'fix the differences, and recover dead letters whose cause is gone')
    .option('--table <name>', 'only this target table; repeatable', (name, names: string[] = []) => [...names, name])
    .option('--assume-complete', 'the source holds every row that belongs, so any other is extra')
    .option('--settle <seconds>', 'for CDC: how long a difference must last to count (default: 5)', Number);
  withOutputOptions(verify).action((file: string, options: VerifyCommandOptions) =>
    perform(options, async (output) => (await import('./commands/verify.js')).verify(file, options, output)),
  );

  program
    .command('demo')
    .description('sync events from a throwaway Kafka into a throwaway PostgreSQL, and query them with Flink')
    .option('-q, --quiet', 'print only results, warnings and errors')
    .option('-v, --verbose', 'print each step, and stack traces')
    .action((options: OutputOptions) =>
      perform(options, async (output) => (await import('./commands/demo.js')).demo(output)),
    );
}

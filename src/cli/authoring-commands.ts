import { type Command, Option } from 'commander';
import type { ImportOptions } from './commands/import.js';
import type { InitOptions } from './commands/init.js';
import type { ConfigOptions } from './commands/job-options.js';
import type { PlanCommandOptions } from './commands/plan.js';
import type { SchemaOptions } from './commands/schema.js';
import type { ValidateOptions } from './commands/validate.js';
import { perform, withConfigOptions, withJobOptions, withOutputOptions } from './declaration.js';

export function declareAuthoring(program: Command): void {
  withOutputOptions(program.command('init'))
    .description('write a project: a job, properties, and completion for IDEs; overwrites nothing')
    .argument('[folder]', 'where to write', '.')
    .option('--from <datasource>', 'write a sync job that reads this datasource')
    .option('--to <datasource>', "the sync's target datasource")
    .option('--table <name>', "the sync's target table")
    .option('--topic <name>', "the sync's topic (default: the table's name)")
    .action((folder: string, options: InitOptions) =>
      perform(options, async (output) => (await import('./commands/init.js')).init(folder, options, output)),
    );

  withOutputOptions(withConfigOptions(program.command('schema')))
    .description("write the XSD, with this project's datasource names as completions")
    .option('-o, --output <folder>', 'where to write (default: schema/ beside the properties file)')
    .action((options: SchemaOptions) =>
      perform(options, async (output) => (await import('./commands/schema.js')).schema(options, output)),
    );

  withOutputOptions(
    program
      .command('import')
      .description('write a job file beside a SQL script, and move its connection settings into the properties')
      .argument('<script>', "a script in today's Flink SQL, or in that of Blink, DTStack, Hologres or DataHub")
      .option('-c, --config <file>', 'the properties file to add to (default: the one that the job would find)')
      .option('--force', 'replace the job file if it exists'),
  ).action((script: string, options: ImportOptions) =>
    perform(options, async (output) => (await import('./commands/import.js')).importCommand(script, options, output)),
  );

  withOutputOptions(withConfigOptions(program.command('validate')))
    .description('check job files, and folders of them; connects to nothing')
    .argument('<path...>', 'job files, or folders')
    .option('-p, --param <name>', 'a param that the run will set; repeatable', (text, names: string[] = []) => [
      ...names,
      text.split('=')[0],
    ])
    .addOption(
      new Option('--format <format>', 'text, or annotations for GitHub Actions')
        .choices(['text', 'github'])
        .conflicts('json'),
    )
    .option('--xerces', 'also ask Xerces, the validator of Java IDEs; needs a JDK')
    .action((paths: string[], options: ValidateOptions) =>
      perform(options, async (output) => (await import('./commands/validate.js')).validate(paths, options, output)),
    );

  withJobOptions(program.command('plan'))
    .description('show each step with its SQL and column mapping; writes nothing')
    .addOption(
      new Option('--format <format>', 'text, a script for the SQL client, or a page for review')
        .choices(['text', 'sql', 'html'])
        .conflicts('json'),
    )
    .action((file: string, options: PlanCommandOptions) =>
      perform(options, async (output) => (await import('./commands/plan.js')).plan(file, options, output)),
    );

  withOutputOptions(withConfigOptions(program.command('doctor')))
    .description('check Java, Maven, the cluster and each datasource, and say how to fix what fails')
    .argument('[path...]', 'job files or folders, whose topics, tables and rights are checked (default: this project)')
    .action((paths: string[], options: ConfigOptions) =>
      perform(options, async (output) => (await import('./commands/doctor.js')).doctor(paths, options, output)),
    );
}

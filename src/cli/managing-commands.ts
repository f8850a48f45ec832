import { Argument, type Command, InvalidArgumentError } from 'commander';
import { lazyAction, withConfigOptions, withEngineOptions, withParamOption, withOutputOptions } from './declaration.js';

function portOf(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('Expected a number up to 65535.');
  return Number(text);
}

export function declareManaging(program: Command): void {
  const command = (name: string, description: string): Command =>
    withOutputOptions(withConfigOptions(program.command(name).description(description)));
  const aboutJob = (name: string, description: string): Command =>
    command(name, description).argument('<job>', 'its name, as list shows it, or its file');

  withEngineOptions(withParamOption(command('deploy', 'make what is running match these files')))
    .argument('<path...>', 'job files, or folders')
    .option('--dry-run', 'check each job and say what would happen')
    .action(lazyAction(async () => (await import('./commands/deploy.js')).deploy));

  command('list', 'show the jobs on this machine and on the cluster').action(
    lazyAction(async () => (await import('./commands/manage.js')).list),
  );

  aboutJob('status', "show a job's state, rows, lag, last checkpoint and failure")
    .option('-w, --watch', 'show it again every 2 seconds, until it ends')
    .action(lazyAction(async () => (await import('./commands/manage.js')).status));

  aboutJob('logs', "print the log of a job's last launch")
    .option('-f, --follow', 'go on until it ends')
    .action(lazyAction(async () => (await import('./commands/manage.js')).logs));

  const ends = { stop: 'end a job with a savepoint', cancel: 'end a job at once; its last checkpoint is kept' };
  for (const how of ['stop', 'cancel'] as const) {
    aboutJob(how, ends[how]).action(lazyAction(async () => (await import('./commands/manage.js')).end.bind(null, how)));
  }

  command('engine', 'fetch Flink, keep it warm for later runs, or open its web page')
    .addArgument(new Argument('<action>').choices(['install', 'start', 'stop', 'ui']))
    .option('--port <port>', 'for ui: the port on 127.0.0.1 (default: any)', portOf)
    .action(lazyAction(async () => (await import('./commands/engine.js')).engine));
}

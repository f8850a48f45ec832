import { type Command, Option } from 'commander';
import { InputError } from '../diagnostics/errors.js';
import { Output, type OutputOptions } from './output/output.js';

/** Runs a command, which returns its exit status. Each is imported only when asked for, so that all start fast. */
export async function perform(options: OutputOptions, action: (output: Output) => Promise<number>): Promise<never> {
  const output = new Output(options);
  // Node's own report of a stray error would hold a stack trace, and perhaps a secret.
  const stray = new Promise<never>((_resolve, reject) => process.on('uncaughtException', reject));
  const status = await Promise.race([action(output), stray]).catch((error: unknown) => output.failure(error));
  await output.close();
  process.exit(status);
}

export function withOutputOptions(command: Command): Command {
  return command
    .option('--json', 'print one JSON document on stdout')
    .option('-q, --quiet', 'print only results, warnings and errors')
    .option('-v, --verbose', 'print each step, and stack traces');
}

export function withConfigOptions(command: Command): Command {
  return command
    .option('-c, --config <file>', 'properties file; repeatable, later wins', (file, files: string[] = []) => [
      ...files,
      file,
    ])
    .option('-e, --env <name>', 'also read flink-jobs-<name>.properties (default: $JOBS_LAUNCH_ENV)')
    .option('-D, --define <key=value>', 'override a property; repeatable', pairs('-D key=value'));
}

function withParam(command: Command): Command {
  return command.option('-p, --param <name=value>', 'override a param of the job; repeatable', pairs('-p name=value'));
}

function withEngineOptions(command: Command): Command {
  return command
    .addOption(new Option('--engine <engine>', 'what runs a data sync').choices(['auto', 'direct', 'flink']))
    .option('--fresh', 'ignore stored offsets and state');
}

export function withLaunchOptions(command: Command): Command {
  return withEngineOptions(withParam(command));
}

export function withParamOptions(command: Command): Command {
  return withParam(
    withConfigOptions(command.argument('<file>', 'an XML, JSON or SQL job file, or a job as JSON text')),
  );
}

export function withJobOptions(command: Command): Command {
  withEngineOptions(withParamOptions(command)).option(
    '--until-caught-up',
    'read each topic to where its end stood at the start, then exit',
  );
  return withOutputOptions(command);
}

function pairs(usage: string): (text: string, earlier?: Record<string, string>) => Record<string, string> {
  return (text, earlier) => {
    const equals = text.indexOf('=');
    // The text is not repeated, since it may be a password that a stray space cut off from its key.
    if (equals < 1) throw new InputError(`Expected ${usage}, with a name before "=" and no space around it.`);
    return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
  };
}

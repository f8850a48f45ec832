import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RunError, messageOf } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import { cacheFolder } from './cache-folder.js';
import { withFolderLock } from './folder-lock.js';
import { runProgram } from './run-program.js';
import { findProgram, isOpenToAll, isRoot } from './search-path.js';

export interface ToolchainOptions {
  readonly reporter: Reporter;
  /** Whether root may install Debian packages. The demo and the tests allow it; a job never changes the system. */
  readonly allowApt?: boolean;
  /** Do not install a missing program. */
  readonly findOnly?: boolean;
  readonly signal?: AbortSignal;
}

/** A program that we need, how to find it, and what each package source calls it. */
export interface Program<Found> {
  readonly id: string;
  readonly title: string;
  readonly conda: readonly string[];
  /** conda-forge has only a substitute for this program, so apt is tried first. */
  readonly condaIsStandIn?: boolean;
  /** `apt` and `brew` are absent for a program that only conda-forge has. */
  readonly apt?: string;
  readonly brew?: string;
  /** The program refuses to run as root, so root must install it where another user can read it. */
  readonly refusesRoot?: boolean;
  /** Looks on this machine, and then in `prefix`, the conda environment that we have made for it. */
  find(prefix: string | undefined): Found | undefined;
}

/** A program is not installed and could not be fetched. The message ends with the line that installs it. */
export class MissingProgramError extends RunError {
  override readonly name = 'MissingProgramError';

  constructor(
    readonly problem: string,
    readonly installLine: string,
  ) {
    super(`${problem} Install it with:\n  ${installLine}`);
  }
}

/** Finds a program, and fetches it first if it is missing. */
export async function provideProgram<Found>(program: Program<Found>, options: ToolchainOptions): Promise<Found> {
  const prefix = join(programsFolder(program), program.id);
  const find = (): Found | undefined => program.find(isComplete(prefix) ? prefix : undefined);
  const present = find();
  if (present) return present;

  const failures: string[] = [];
  for (const install of options.findOnly ? [] : installers(program, prefix, options)) {
    try {
      await install();
    } catch (error) {
      options.signal?.throwIfAborted();
      failures.push(messageOf(error));
    }
    const installed = find();
    if (installed) return installed;
  }
  const problem = [...failures, `${program.title} is needed and was not found.`].join('\n');
  throw new MissingProgramError(problem, installLine(program));
}

function programsFolder({ refusesRoot }: Program<unknown>): string {
  const hidden = refusesRoot && isRoot() && !isOpenToAll(cacheFolder());
  return join(hidden ? '/var/cache/jobs-launch' : cacheFolder(), 'programs-v1');
}

// A conda environment has its path written into its files, so it cannot be made elsewhere and renamed.
const completeMark = '.complete';

function isComplete(prefix: string): boolean {
  return existsSync(join(prefix, completeMark));
}

function installers(program: Program<unknown>, prefix: string, options: ToolchainOptions): (() => Promise<void>)[] {
  const micromamba = findProgram('micromamba') ?? process.env.MAMBA_EXE;
  const apt = options.allowApt && program.apt && isRoot() && findProgram('apt-get');
  const ways = [
    ...(micromamba ? [() => installWithMicromamba(micromamba, program, prefix, options)] : []),
    ...(apt ? [() => installWithApt(apt, program, options)] : []),
  ];
  return program.condaIsStandIn ? ways.reverse() : ways;
}

async function installWithMicromamba(
  micromamba: string,
  program: Program<unknown>,
  prefix: string,
  { reporter, signal }: ToolchainOptions,
): Promise<void> {
  const folder = programsFolder(program);
  const onWait = (): void => reporter.info(`Waiting for another jobs-launch that is installing into ${folder}`);
  await withFolderLock(folder, { onWait, signal }, async () => {
    if (isComplete(prefix)) return;
    reporter.info(`${program.title} is missing. Fetching it from conda-forge into ${prefix}`);
    await rm(prefix, { recursive: true, force: true });
    const place = ['--root-prefix', join(folder, 'mamba'), '--prefix', prefix];
    const channel = ['--override-channels', '--channel', 'conda-forge'];
    const args = ['create', '--yes', ...place, ...channel, ...program.conda];
    await runProgram(micromamba, args, { signal, onLine: (line) => reporter.debug(line) });
    await writeFile(join(prefix, completeMark), '');
  });
}

async function installWithApt(
  apt: string,
  { title, apt: name = '' }: Program<unknown>,
  { reporter, signal }: ToolchainOptions,
): Promise<void> {
  reporter.info(`${title} is missing. Installing ${name} with apt-get`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const options = { env, signal, onLine: (line: string) => reporter.debug(line) };
  const waitForLock = ['-o', 'DPkg::Lock::Timeout=300'];
  await runProgram(apt, [...waitForLock, 'update'], options);
  await runProgram(apt, [...waitForLock, 'install', '--yes', '--no-install-recommends', name], options);
}

function installLine({ apt, brew }: Program<unknown>): string {
  if (!apt) return 'micromamba, which this command uses once it is on PATH';
  if (process.platform === 'darwin') return `brew install ${brew}`;
  return `${isRoot() ? '' : 'sudo '}apt-get install ${apt}`;
}

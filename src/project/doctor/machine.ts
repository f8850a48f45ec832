import { constants, existsSync } from 'node:fs';
import { access } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Reporter } from '../../diagnostics/reporter.js';
import { cacheFolder } from '../../toolchain/cache-folder.js';
import { provideJdk, provideMaven } from '../../toolchain/java.js';
import { MissingProgramError } from '../../toolchain/provide-program.js';
import { runProgram } from '../../toolchain/run-program.js';
import { type Outcome, attempt, failures, passed } from './finding.js';

async function checkProgram(check: string, fix: string, run: () => Promise<string>): Promise<Outcome[]> {
  try {
    return [passed(check, await run())];
  } catch (error) {
    if (!(error instanceof MissingProgramError)) return failures(check, error, fix);
    const install = `Run: ${error.installLine}. With micromamba on PATH, a launch fetches it by itself.`;
    return [{ check, status: 'failed', detail: error.problem, fix: install }];
  }
}

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

/** Checks Java, Maven and the cache, and installs nothing. Unless `needsJava`, failures become warnings. */
export async function checkMachine(needsJava: boolean, reporter: Reporter): Promise<Outcome[]> {
  const options = { reporter, findOnly: true };
  let env = process.env;
  const javaFix = 'Set JAVA_HOME to a JDK 17 or later that runs, and look at JAVA_TOOL_OPTIONS.';
  const java = await checkProgram('Java', javaFix, async () => {
    const jdk = await provideJdk(options);
    await runProgram(jdk.java, ['-version']);
    env = { ...env, JAVA_HOME: jdk.home };
    return `${jdk.version} in ${jdk.home}`;
  });
  const maven = await checkProgram('Maven', 'Mend Java first, or else install Maven again.', async () => {
    const mvn = await provideMaven(options);
    const lines = await runProgram(mvn, ['--batch-mode', '--version'], { env });
    const version = /Apache Maven (\S+)/.exec(lines.join('\n'))?.[1] ?? '';
    return `${version} at ${mvn}`.trim();
  });
  const cache = await attempt('cache', 'Set JOBS_LAUNCH_CACHE to a folder that you can write.', async () => {
    await access(`${nearestExisting(cacheFolder())}/`, constants.W_OK);
    return cacheFolder();
  });
  return [...java, ...maven, ...cache].map((outcome) =>
    outcome.status === 'failed' && !needsJava
      ? { ...outcome, status: 'warning', detail: `${outcome.detail} These jobs run without it.` }
      : outcome,
  );
}

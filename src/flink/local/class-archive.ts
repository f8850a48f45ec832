import { existsSync, statSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../diagnostics/errors.js';
import { digest } from '../../text/digest.js';
import { cacheFolder } from '../../toolchain/cache-folder.js';
import { inWorkFolder, withFolderLock } from '../../toolchain/folder-lock.js';
import type { Jdk } from '../../toolchain/java.js';
import type { ToolchainOptions } from '../../toolchain/provide-program.js';
import type { FlinkEngine } from '../flink-engine.js';
import { startEngineProcess } from './engine-process.js';

// Enough to load the classes of the usual statements, in both modes.
const warmUpStatements = [
  "CREATE TABLE numbers (n INT, word STRING, t TIMESTAMP(3)) WITH ('connector' = 'datagen', 'number-of-rows' = '5')",
  "CREATE TABLE totals (word STRING PRIMARY KEY NOT ENFORCED, total DECIMAL(20, 2)) WITH ('connector' = 'blackhole')",
  'INSERT INTO totals SELECT UPPER(word), SUM(CAST(n AS DECIMAL(12, 2))) FROM numbers WHERE n > 0 GROUP BY word',
  "SET 'execution.runtime-mode' = 'batch'",
  'SELECT a.word, COUNT(*) FROM numbers AS a JOIN numbers AS b ON a.n = b.n GROUP BY a.word ORDER BY 1',
];

export async function warmUp(engine: FlinkEngine, signal?: AbortSignal): Promise<void> {
  const session = await engine.openSession({ 'pipeline.name': 'warm-up' });
  for (const statement of warmUpStatements) {
    await (await session.execute(statement)).job?.wait();
    signal?.throwIfAborted();
  }
  await session.close();
}

/**
 * The arguments that make a JVM map Flink's classes, already parsed and verified, from a file in the cache (AppCDS).
 * `jars` must be the start of its classpath. The file is made at first use; without it Flink only starts more slowly.
 */
export async function classArchiveArguments(
  jdk: Jdk,
  jars: readonly string[],
  { reporter, signal }: ToolchainOptions,
): Promise<string[]> {
  const folder = join(cacheFolder(), 'classes-v1');
  // The JVM refuses an archive when any of these has changed.
  const identity = [jdk.version, ...[jdk.java, ...jars].map((file) => `${file} ${statSync(file).mtimeMs}`)];
  const archive = join(folder, `${digest(identity.join('\n'))}.jsa`);
  try {
    if (!existsSync(archive)) {
      const onWait = (): void => reporter.info('Waiting for another jobs-launch that is preparing Flink');
      await withFolderLock(folder, { onWait, signal }, async () => {
        if (existsSync(archive)) return;
        reporter.info('Preparing Flink for quick starts, once');
        await inWorkFolder(folder, async (work) => rename(await record(jdk, jars, work, signal), archive));
      });
    }
    return statSync(archive).size > 0 ? [`-XX:SharedArchiveFile=${archive}`] : [];
  } catch (error) {
    signal?.throwIfAborted();
    reporter.debug(`Flink starts without an archive of its classes: ${messageOf(error)}`);
    return [];
  }
}

async function record(jdk: Jdk, jars: readonly string[], work: string, signal?: AbortSignal): Promise<string> {
  const file = join(work, 'classes.jsa');
  const engine = await startEngineProcess({
    jdk,
    classpath: jars,
    jvmOptions: [`-XX:ArchiveClassesAtExit=${file}`, '-XX:TieredStopAtLevel=1'],
    home: work,
    redact: (text) => text,
    onOutput() {},
    signal,
  });
  try {
    await warmUp(engine, signal);
  } catch (error) {
    // A normal exit would spend seconds on writing the archive.
    process.kill(engine.pid, 'SIGKILL');
    await engine.close();
    throw error;
  }
  await engine.close();
  // An empty file records that this JVM failed to write an archive, so that later starts do not try again.
  if (!existsSync(file) || !engine.exitedCleanly()) await writeFile(file, '');
  return file;
}

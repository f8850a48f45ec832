import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { kafkaBrokerBundle } from '../../../src/sandbox/kafka.js';
import { provideJdk } from '../../../src/toolchain/java.js';
import { resolveJars } from '../../../src/toolchain/resolve-jars.js';
import { runProgram } from '../../../src/toolchain/run-program.js';
import { sandboxOptions } from '../servers.js';
import { freshName } from './topics.js';

const source = fileURLToPath(new URL('JavaProducer.java', import.meta.url));

/**
 * Writes with Kafka's own Java producer, for compression and transactions. `script` is called with a function that
 * opens a producer for partition 0 of a topic; its steps are then played in one JVM.
 */
export async function produceWithJava(broker, script) {
  const steps = [];
  script((topic, { codec = 'none', transactional = false } = {}) => {
    const name = freshName('producer');
    const step = (verb, ...rest) => steps.push([verb, name, ...rest].join('\t'));
    step('open', codec, transactional ? name : '');
    const producer = {
      send(...values) {
        for (const value of values) step('send', topic, 'key', value);
        step('flush');
        return producer;
      },
    };
    for (const verb of ['begin', 'commit', 'abort']) producer[verb] = () => (step(verb), producer);
    return producer;
  });
  const { java } = await provideJdk(sandboxOptions);
  const classpath = (await resolveJars([kafkaBrokerBundle], sandboxOptions)).join(delimiter);
  const folder = mkdtempSync(join(tmpdir(), 'jobs-launch-producer-'));
  try {
    const file = join(folder, 'steps');
    writeFileSync(file, steps.join('\n'));
    const jvm = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', `-Djava.io.tmpdir=${folder}`, '-cp', classpath];
    await runProgram(java, [
      ...jvm,
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
      source,
      broker.bootstrapServers,
      file,
    ]);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

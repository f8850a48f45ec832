import { once } from 'node:events';
import { installEngine, openWebUi, startWarmEngine, stopWarmEngine } from '../../manage/engine-control.js';
import { inProject } from '../../manage/project.js';
import type { Output } from '../output/output.js';
import { type ConfigOptions, propertySources } from './job-options.js';
import { stopSignal } from './stop-signal.js';

interface EngineOptions extends ConfigOptions {
  readonly port?: number;
}

export function engine(action: string, options: EngineOptions, output: Output): Promise<number> {
  const signal = stopSignal(output);
  const show = (document: object, text: string): void =>
    options.json ? output.document(document) : output.result(text);
  return inProject(undefined, { ...propertySources(options), reporter: output }, async (project) => {
    if (action === 'install') {
      const flink = await installEngine(project, signal);
      show({ flink }, `Flink ${flink} and its Kafka and JDBC connectors are installed.`);
    } else if (action === 'start') {
      const { pid, started } = await startWarmEngine(project, signal);
      show({ pid, started }, `The warm engine ${started ? 'is' : 'was already'} running, as process ${pid}.`);
    } else if (action === 'stop') {
      const stopped = await stopWarmEngine(project);
      show({ stopped }, `The warm engine ${stopped ? 'has stopped' : 'was not running'}.`);
    } else {
      const { url, close } = await openWebUi(project, options.port);
      show({ url }, url);
      output.info('That address works once. Ctrl-C closes the page.');
      if (!signal.aborted) await once(signal, 'abort');
      close();
    }
    return 0;
  });
}

import { launch, start } from '../../index.js';
import type { Output } from '../output/output.js';
import { createRowPrinter } from '../output/row-printer.js';
import type { JobOptions } from './job-options.js';
import { openJob } from './open-job.js';
import { stopSignal } from './stop-signal.js';

export async function run(file: string, options: JobOptions & { detach?: boolean }, output: Output): Promise<number> {
  const signal = stopSignal(output);
  const job = await openJob(file, options, output);
  const { engine, untilCaughtUp, fresh, json } = options;
  if (options.detach) {
    const status = await start(job, { engine, untilCaughtUp, fresh, signal, reporter: output });
    if (json) output.document({ jobs: [status] });
    else output.result(`${status.name}: ${status.state}`);
    return 0;
  }
  const printing = json
    ? {}
    : { onRows: createRowPrinter(output, job.redact), onPrint: (line: string) => output.result(line) };
  const result = await launch(job, { engine, untilCaughtUp, fresh, signal, reporter: output, ...printing });
  if (json) output.document(result);
  return 0;
}

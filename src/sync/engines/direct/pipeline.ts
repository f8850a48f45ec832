import type { ReadRange } from '../../../stream/offsets.js';
import type { Fetched } from '../../../stream/partition-reader.js';
import { pause } from '../../../time/pause.js';
import { type Batches, BatchQueue } from '../../apply/batch-queue.js';
import { byDepth } from '../../plan/plan-waits.js';
import { decodeAll } from './decode-all.js';
import type { TableSync } from './table-sync.js';

/** How often rows that wait for another table are looked at, while nothing else happens. */
const lookMillis = 50;
/** A row that waits keeps the buffers of its whole batch alive. Beyond this much, rows are read again instead. */
const maxHeldBytes = 32 << 20;

export interface Pipeline {
  readonly tables: readonly TableSync[];
  read(ranges: readonly ReadRange[], signal: AbortSignal): AsyncIterable<Fetched>;
}

async function allOf<Result>(work: readonly Promise<Result>[]): Promise<Result[]> {
  const outcomes = await Promise.allSettled(work);
  return outcomes.map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}

/** Writes parents before their children, and the tables of one depth side by side. */
class Writer {
  private readonly levels: readonly TableSync[][];
  private heldBytes = 0;

  constructor(private readonly tables: readonly TableSync[]) {
    this.levels = byDepth(tables, ({ plan }) => plan);
  }

  get waits(): boolean {
    return this.tables.some(({ waiting }) => waiting.any);
  }

  async write({ byTable, bytes }: Batches<TableSync>): Promise<void> {
    if (!this.waits) this.heldBytes = 0;
    const hasRoom = this.heldBytes < maxHeldBytes;
    const held = await this.forEach(async (table) => {
      const batch = byTable.get(table);
      return batch ? table.commit(batch, hasRoom) : false;
    });
    if (held) this.heldBytes += bytes;
    while (this.waits && (await this.forEach((table) => table.retry())));
  }

  /** Whether `work` gave true for any table. */
  private async forEach(work: (table: TableSync) => Promise<boolean>): Promise<boolean> {
    const results: boolean[] = [];
    for (const level of this.levels) results.push(...(await allOf(level.map(work))));
    return results.includes(true);
  }
}

/**
 * Decodes and writes side by side, until the reading ends or `signal` aborts. What was decoded is then committed, but
 * for rows that still wait for another table when it aborts.
 */
export async function runPipeline({ tables, read }: Pipeline, signal: AbortSignal): Promise<void> {
  const queue = new BatchQueue<TableSync>();
  const writer = new Writer(tables);
  const reading = new AbortController();
  const stopReading = (): void => reading.abort();
  signal.addEventListener('abort', stopReading);
  if (signal.aborted) stopReading();

  async function writeAll(): Promise<void> {
    try {
      for (let next; (next = await queue.take(writer.waits ? lookMillis : Infinity));) await writer.write(next);
      while (writer.waits && (await pause(lookMillis, reading.signal)))
        await writer.write({ byTable: new Map(), bytes: 0 });
    } finally {
      stopReading();
      queue.close();
    }
  }

  const decoding = decodeAll(tables, (ranges) => read(ranges, reading.signal), queue, reading.signal)
    .catch((error: unknown) => {
      stopReading();
      throw error;
    })
    .finally(() => queue.close());
  await allOf([writeAll(), decoding]).finally(() => signal.removeEventListener('abort', stopReading));
}

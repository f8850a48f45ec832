import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../diagnostics/errors.js';
import { type Address, formatAddress } from '../../net/address.js';
import type { ReadRange } from '../../stream/offsets.js';
import type { Fetched } from '../../stream/partition-reader.js';
import { pause } from '../../time/pause.js';
import { partitionName } from '../by-topic.js';
import type { Connections } from '../protocol/broker-connection.js';
import { type Cluster, requestRetryMillis } from '../protocol/cluster.js';
import { backOff, errorCodes, errorOfCode, TransientError } from '../protocol/failures.js';
import { type FetchedBytes, fetchRequest } from '../protocol/fetch-request.js';
import { FetchedBatches } from '../records/fetched-batches.js';
import type { OffsetRange } from '../records/records.js';
import { withBounds } from './partitions.js';

export interface ReadOptions {
  readonly signal?: AbortSignal;
  readonly onRetry?: (cause: string) => void;
  /** The ids that the topics had when the ranges were chosen. */
  readonly topicIds: ReadonlyMap<string, string | undefined>;
  /** For reading a few existing messages. It also uses the cluster's shared connections. */
  readonly smallFetches?: boolean;
}

interface Cursor extends OffsetRange {
  topicId?: string;
  /** Where the next fetch starts. */
  offset: number;
  /** Absent while the leader is being looked for. */
  leader?: Address;
  /** The number of consecutive failures. */
  failures: number;
  /** The value of the reader's `clock` when this partition last got data. */
  served: number;
}

const mebibyte = 1 << 20;
/** No fetch is sent while this many bytes wait for the caller. */
const readAheadBytes = 4 * mebibyte;
/** The limit for all fetches in flight together. Each fetch may still ask for at least 1 MiB. */
const inFlightBytes = 4 * mebibyte;
/** The memory that a waiting response takes in addition to its bytes. */
const overheadBytes = 1024;

/** One read of some partitions. It keeps a fetch in flight to each of their leaders while the caller works. */
export class Reader {
  private readonly cursors: Cursor[];
  private readonly connections: Connections;
  private readonly stopping = new AbortController();
  private readonly fetching = new Set<string>();
  private readonly waiting: FetchedBatches[] = [];
  private waitingBytes = 0;
  private clock = 0;
  private failure?: Error;
  private wake = (): void => {};

  constructor(
    private readonly cluster: Cluster,
    ranges: readonly ReadRange[],
    private readonly options: ReadOptions,
  ) {
    this.connections = options.smallFetches ? cluster.connections : cluster.connections.fork();
    this.cursors = ranges
      .map(({ topic, partition, offset, until = Infinity }) => {
        return { topic, partition, offset, until, topicId: options.topicIds.get(topic), failures: 0, served: 0 };
      })
      .filter(isUnfinished);
    setMaxListeners(0, this.stopping.signal);
  }

  async *read(): AsyncGenerator<Fetched> {
    const signals = [this.cluster.closed, ...(this.options.signal ? [this.options.signal] : [])];
    const stop = (): void => this.stop();
    for (const signal of signals) signal.addEventListener('abort', stop);
    try {
      if (this.cursors.length > 0) this.inBackground(this.findLeaders(this.cursors));
      while (!signals.some(({ aborted }) => aborted)) {
        if (this.waiting.length > 0) {
          yield await this.take();
          // Yield to the event loop, or endless decoding would starve our sockets and the caller's.
          await nextTurn();
        } else if (this.failure) {
          throw this.failure;
        } else if (this.cursors.some(isUnfinished)) {
          await new Promise<void>((resolve) => (this.wake = resolve));
        } else {
          return;
        }
      }
    } catch (error) {
      throw this.cluster.failure('read', error);
    } finally {
      for (const signal of signals) signal.removeEventListener('abort', stop);
      this.stop();
    }
  }

  private async take(): Promise<Fetched> {
    const [batches] = this.waiting;
    const fetched = await batches.take();
    if (batches.done) {
      this.waiting.shift();
      this.waitingBytes -= batches.size + overheadBytes;
      this.sendFetches();
    }
    return fetched;
  }

  private sendFetches(): void {
    if (this.stopping.signal.aborted || this.waitingBytes >= readAheadBytes) return;
    const groups = new Map<string, { leader: Address; cursors: Cursor[] }>();
    // A broker fills its response in the order asked, so those that have waited longest go first.
    for (const cursor of this.cursors.filter(isUnfinished).sort((a, b) => a.served - b.served)) {
      if (!cursor.leader) continue;
      const name = formatAddress(cursor.leader);
      if (!groups.has(name)) groups.set(name, { leader: cursor.leader, cursors: [] });
      groups.get(name)?.cursors.push(cursor);
    }
    const maxBytes = Math.max(mebibyte, Math.floor(inFlightBytes / groups.size));
    for (const [name, { leader, cursors }] of groups) {
      if (this.fetching.has(name)) continue;
      this.fetching.add(name);
      this.inBackground(this.fetch(leader, cursors, maxBytes).finally(() => this.fetching.delete(name)));
    }
  }

  private async fetch(leader: Address, cursors: readonly Cursor[], maxBytes: number): Promise<void> {
    const limits = {
      committedOnly: this.cluster.options.committedOnly,
      maxBytes,
      maxPartitionBytes: this.options.smallFetches ? mebibyte / 8 : mebibyte,
    };
    let responses: FetchedBytes[];
    try {
      responses = await (await this.connections.to(leader)).send(fetchRequest(cursors, limits));
    } catch (error) {
      return this.inBackground(this.findLeaders(cursors, error));
    }
    const asked = new Map(cursors.map((cursor) => [partitionName(cursor), cursor]));
    const refused: Cursor[] = [];
    let cause: Error | undefined;
    for (const response of responses) {
      const cursor = asked.get(partitionName(response));
      if (!cursor) throw new Error(`the broker sent ${partitionName(response)}, which was not asked for`);
      if (response.errorCode === 0) {
        this.accept(cursor, response);
      } else if (response.errorCode === errorCodes.offsetOutOfRange) {
        await this.confirmInRange(cursor);
      } else {
        refused.push(cursor);
        cause = errorOfCode(response.errorCode, partitionName(cursor));
        if (!(cause instanceof TransientError)) throw cause;
      }
    }
    if (cause) this.inBackground(this.findLeaders(refused, cause));
  }

  private accept(cursor: Cursor, response: FetchedBytes): void {
    cursor.failures = 0;
    const batches = new FetchedBatches(response, { ...cursor }, this.cluster.options.checkCrcs);
    if (batches.nextOffset === cursor.offset) return;
    cursor.offset = batches.nextOffset;
    cursor.served = ++this.clock;
    this.waiting.push(batches);
    this.waitingBytes += batches.size + overheadBytes;
  }

  /** Checks a broker's claim that an offset is out of range, since a new leader may say so too early. */
  private async confirmInRange(cursor: Cursor): Promise<void> {
    await pause(backOff(cursor.failures++), this.stopping.signal);
    await this.cluster.retry('read', () => this.cluster.refresh([cursor.topic]));
    this.checkSameTopic(cursor);
    const [{ first, end }] = await withBounds(this.cluster, [cursor]);
    const wanted = `offset ${cursor.offset} of ${partitionName(cursor)} is out of range`;
    if (cursor.offset < first) {
      throw new Error(`${wanted}: retention has removed the messages before offset ${first}, which were not read`);
    }
    if (cursor.offset > end) {
      throw new Error(`${wanted}: the partition ends at ${end}, so the topic was made again or has lost messages`);
    }
  }

  /** Pauses the cursors until each has a leader. `cause` is the error that their last leader gave. */
  private async findLeaders(cursors: readonly Cursor[], cause?: unknown): Promise<void> {
    for (const cursor of cursors) cursor.leader = undefined;
    let lastSeen = performance.now();
    for (let left = cursors; left.length > 0; left = left.filter(({ leader }) => !leader)) {
      if (cause !== undefined && !(await this.waitToRetry(left, cause))) return;
      try {
        if (cause !== undefined || left.some(({ topic }) => !this.cluster.topic(topic))) {
          await this.cluster.refresh([...new Set(left.map(({ topic }) => topic))]);
        }
      } catch (error) {
        cause = error;
        lastSeen = performance.now();
        continue;
      }
      cause = this.assignLeaders(left);
      // A broker that has just started may not know a topic yet.
      const missing = left.find(({ topic }) => this.cluster.topic(topic)?.errorCode === errorCodes.unknownTopic);
      if (!missing) lastSeen = performance.now();
      else if (performance.now() - lastSeen > requestRetryMillis) throw new Error(`topic ${missing.topic} was deleted`);
      this.sendFetches();
    }
  }

  /** Returns why some cursor is still without a leader, if one is. */
  private assignLeaders(cursors: readonly Cursor[]): unknown {
    let cause: unknown;
    for (const cursor of cursors) {
      this.checkSameTopic(cursor);
      try {
        cursor.leader = this.cluster.leaderOf(cursor);
      } catch (error) {
        cause = error;
      }
    }
    return cause;
  }

  /** Returns false if the read was stopped. */
  private async waitToRetry(cursors: readonly Cursor[], cause: unknown): Promise<boolean> {
    if (this.stopping.signal.aborted) return false;
    const failures = Math.max(...cursors.map((cursor) => cursor.failures++));
    if (!(cause instanceof TransientError)) throw cause;
    this.options.onRetry?.(messageOf(cause));
    return pause(backOff(failures), this.stopping.signal);
  }

  private checkSameTopic(cursor: Cursor): void {
    const id = this.cluster.topic(cursor.topic)?.id;
    cursor.topicId ??= id;
    if (id === undefined || id === cursor.topicId) return;
    throw new Error(`topic ${cursor.topic} was deleted and made again, so the offsets read so far mean nothing in it`);
  }

  private inBackground(work: Promise<void>): void {
    work.then(
      () => {
        this.sendFetches();
        this.wake();
      },
      (error: Error) => {
        if (!this.stopping.signal.aborted) this.failure = error;
        this.stop();
      },
    );
  }

  private stop(): void {
    this.stopping.abort();
    if (this.connections !== this.cluster.connections) this.connections.close();
    this.wake();
  }
}

function isUnfinished({ offset, until }: Cursor): boolean {
  return offset < until;
}

import type { MessageStream } from '../../stream/message-stream.js';
import { isAt, offsetIn, type PartitionState } from '../../stream/offsets.js';
import type { Subscription } from '../../stream/partition-reader.js';
import { OffsetsTable, type StoredOffset } from '../state/offsets-table.js';
import type { Check } from './check.js';
import type { DeadLetters } from './dead-letters.js';
import { type History, type JudgedReach, reachOf, readHistory } from './history.js';
import { Unverifiable } from './judged-plan.js';

interface Cursor extends PartitionState {
  /** Where the sync began, as far as is known, and how far the replay has come. */
  readonly start: number;
  offset: number;
}

/** Feeds the table of expected rows with what the sync has committed. */
export class TopicReplay {
  history: History = { starts: [] };
  /** Whether the source's options alone tell where the sync began. */
  startIsFixed = true;
  private readonly offsetsTable: OffsetsTable;
  readonly cursors: Cursor[] = [];
  private topics: readonly string[] = [];
  private messages = 0;
  /** Offsets that no message had: those of transactions' markers, or of what compaction has removed. */
  private holes = 0;
  private compacted: Promise<boolean> | undefined;

  constructor(
    private readonly check: Check,
    private readonly subscription: Subscription,
    readonly stream: MessageStream,
    private readonly letters: DeadLetters,
  ) {
    this.offsetsTable = new OffsetsTable(check.scratch.identity);
  }

  /** The offsets that the sync has committed for its topics. With `lock`, it can commit no more until we have. */
  async committed(lock = false): Promise<StoredOffset[]> {
    const { offsetsTable, check } = this;
    const rows = await check.scratch.session.select(offsetsTable.select() + (lock ? ' FOR UPDATE' : ''));
    const stored = offsetsTable.parse(rows);
    if (!stored.every((place) => this.cursors.some(isAt(place)))) await this.takeUp(stored);
    return stored.filter((place) => this.cursors.some(isAt(place)));
  }

  /** Gives the number of offsets that it had to go. */
  async advanceTo(offsets: readonly StoredOffset[]): Promise<number> {
    const { check, stream, cursors } = this;
    const ranges = [];
    for (const [number, cursor] of cursors.entries()) {
      const range = { ...cursor, until: offsetIn(offsets, cursor) ?? 0 };
      if (range.until <= range.offset) continue;
      const letterOf = await this.letters.within(range, this.history.starts.some(isAt(cursor)));
      ranges.push({ ...range, number, letterOf });
    }
    const span = ranges.reduce((sum, { offset, until }) => sum + until - offset, 0);
    const goal = this.messages + span;
    const onRetry = (cause: string): void => check.options.reporter.warn(`${cause}; trying again.`);
    for await (const fetched of span > 0 ? stream.read(ranges, { signal: check.options.signal, onRetry }) : []) {
      const [{ number, letterOf }] = ranges.filter(isAt(fetched));
      await check.expected.add(fetched.messages, number, letterOf);
      this.messages += fetched.messages.length;
      check.progress('REPLAYING', { unit: 'messages', done: this.messages, remaining: goal - this.messages });
    }
    check.progress('COMPARING');
    await check.expected.flush();
    for (const { number, until } of ranges) cursors[number].offset = until;
    this.holes += goal - this.messages;
    if (check.expected.truncated && cursors.length > 1) {
      throw new Unverifiable(
        'its topic has several partitions and a truncate, whose place among their events is not known',
      );
    }
    return span;
  }

  /** Whether it has read beyond these offsets, which a sync that only goes forward never lets it. */
  isAheadOf(offsets: readonly StoredOffset[]): boolean {
    return this.cursors.some(
      (cursor) => cursor.offset > Math.max(offsetIn(offsets, cursor) ?? 0, cursor.start, cursor.first),
    );
  }

  async reach(): Promise<JudgedReach> {
    const { assumeComplete } = this.check.options;
    return reachOf(this.history, { gap: await this.gap(), partitions: this.cursors.length, assumeComplete });
  }

  /** What is left of a reach. Another sync may have begun meanwhile, and its rows be among the suspects. */
  async reachNow(former: JudgedReach): Promise<JudgedReach> {
    // Without strangers, the tables of the history may be missing, and to ask for one would end a transaction.
    if (!former.strangers || this.check.options.assumeComplete) return former;
    this.history = await readHistory(this.check.scratch, this.topics);
    return this.reach();
  }

  /** Why the replay may lack a row that the sync wrote, as a clause. */
  private async gap(): Promise<string | undefined> {
    const { cursors, check } = this;
    const cut = cursors.find(({ start, first }) => start < first);
    if (cut)
      return `retention has removed the messages before offset ${cut.first} of topic "${cut.topic}" partition ${cut.partition}`;
    // Whoever starts a sync midway loads the earlier rows in another way, perhaps later.
    const late = cursors.find(({ start }) => start > 0);
    if (late) return `the sync began at offset ${late.start} of topic "${late.topic}" partition ${late.partition}`;
    if (check.expected.gap) return check.expected.gap;
    if (this.holes === 0) return undefined;
    this.compacted ??= this.stream.mayBeCompacted?.([...new Set(cursors.map(({ topic }) => topic))]);
    return (await this.compacted) ? 'compaction may have removed all the messages of a key' : undefined;
  }

  private async takeUp(stored: readonly StoredOffset[]): Promise<void> {
    const { check, stream, cursors } = this;
    const all = await stream.partitions(this.subscription);
    const added = all.filter((state) => stored.some(isAt(state)) && !cursors.some(isAt(state)));
    if (added.length === 0) return;
    this.topics = all.map(({ topic }) => topic);
    this.history = await readHistory(check.scratch, this.topics);
    const byMode = await stream.fixedStarts?.(added);
    this.startIsFixed = byMode !== undefined;
    for (const state of added) {
      const { topicId } = stored.find(isAt(state)) ?? {};
      if (topicId && state.topicId && topicId !== state.topicId) {
        throw new Unverifiable(`topic "${state.topic}" was deleted and made again since the sync read it`);
      }
      const start = offsetIn(this.history.starts, state) ?? offsetIn(byMode ?? [], state) ?? 0;
      cursors.push({ ...state, start, offset: Math.max(start, state.first) });
    }
  }
}

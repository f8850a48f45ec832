import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../diagnostics/errors.js';
import type { MessageStream } from '../../stream/message-stream.js';
import type { PartitionOffset } from '../../stream/offsets.js';
import type { Warn } from '../sync-run.js';

const intervalMillis = 1000;
/** A stop must not wait for brokers that are away: whoever asked for it soon kills the process. */
const lastCopyMillis = 5000;

/** Tells the source the committed offsets. Kafka keeps them in the group, where lag monitors look. A failure never stops the sync. */
export class OffsetAcknowledger {
  private copied = '';
  private copiedAt = 0;
  private copying: Promise<void> | undefined;
  private warned = false;

  constructor(
    private readonly stream: MessageStream,
    private readonly groupId: string,
    private readonly progress: { readonly positions: readonly PartitionOffset[] },
    private readonly warn: Warn,
  ) {}

  update(): void {
    if (this.copying || Date.now() - this.copiedAt < intervalMillis) return;
    this.copying = this.copy().finally(() => (this.copying = undefined));
  }

  async finish(): Promise<void> {
    const last = Promise.resolve(this.copying).then(() => this.copy());
    const late = await Promise.race([last.then(() => false), sleep(lastCopyMillis, true, { ref: false })]);
    if (late) this.warnOnce(`no broker took them within ${lastCopyMillis / 1000} s`);
  }

  private async copy(): Promise<void> {
    const { positions } = this.progress;
    const text = JSON.stringify(positions);
    if (text === this.copied || positions.length === 0) return;
    try {
      await this.stream.acknowledge(positions);
      this.copied = text;
    } catch (error) {
      this.warnOnce(messageOf(error));
    }
    this.copiedAt = Date.now();
  }

  private warnOnce(cause: string): void {
    if (!this.warned) this.warn(`the offsets could not be copied to group "${this.groupId}": ${cause}`);
    this.warned = true;
  }
}

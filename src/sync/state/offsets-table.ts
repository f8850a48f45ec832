import type { Dialect } from '../../databases/dialect/dialect.js';
import { DatabaseFailure, type WriteStep } from '../../databases/dialect/sync-session.js';
import { dialects, qualifiedName } from '../../databases/dialects.js';
import { RunError } from '../../diagnostics/errors.js';
import type { PartitionOffset } from '../../kafka/kafka-client.js';
import type { Encoding } from '../values/encoding.js';
import type { SyncIdentity } from './sync-identity.js';

export const offsetsTableName = 'jobs_launch_offsets';
const offsetsFormatVersion = 1;

/** By field. */
export type StoredEncodings = Readonly<Record<string, Encoding>>;

export interface StoredOffset extends PartitionOffset {
  readonly topicId?: string;
  readonly encodings: StoredEncodings;
}

/** A partition's offset, and the one that must be stored for it now. */
export interface OffsetMove extends PartitionOffset {
  readonly from: number;
}

/** The statements on one sync's rows of `jobs_launch_offsets`: a row for each partition. */
export class OffsetsTable {
  readonly name: string;
  private readonly text: Dialect['textLiteral'];
  private readonly ownRows: string;

  constructor(private readonly sync: SyncIdentity) {
    this.text = dialects[sync.dialect].textLiteral;
    this.name = qualifiedName(sync, offsetsTableName);
    this.ownRows = `group_id = ${this.text(sync.groupId)} AND target_table = ${this.text(sync.table)}`;
  }

  create(): string {
    const { longText, instant, tableOptions } = dialects[this.sync.dialect].ddl.state;
    return `CREATE TABLE IF NOT EXISTS ${this.name} (
  group_id varchar(255) NOT NULL,
  target_table varchar(64) NOT NULL,
  topic varchar(249) NOT NULL,
  partition_id integer NOT NULL,
  next_offset bigint NOT NULL,
  topic_id varchar(64),
  encodings ${longText} NOT NULL,
  format_version integer NOT NULL,
  updated_at ${instant} NOT NULL,
  PRIMARY KEY (group_id, target_table, topic, partition_id)
)${tableOptions}`;
  }

  select(): string {
    return `SELECT * FROM ${this.name} WHERE ${this.ownRows} ORDER BY updated_at`;
  }

  parse(rows: readonly Readonly<Record<string, unknown>>[]): StoredOffset[] {
    return rows.map((row) => {
      if (Number(row.format_version) !== offsetsFormatVersion) {
        throw new RunError(
          `${this.name} holds offsets in format ${String(row.format_version)}, and this release reads format ` +
            `${offsetsFormatVersion}. Upgrade jobs-launch.`,
        );
      }
      return {
        topic: String(row.topic),
        partition: Number(row.partition_id),
        offset: Number(row.next_offset),
        topicId: typeof row.topic_id === 'string' ? row.topic_id : undefined,
        encodings: JSON.parse(String(row.encodings)) as StoredEncodings,
      };
    });
  }

  forget(topics: readonly string[]): WriteStep {
    return { sql: `DELETE FROM ${this.name} WHERE ${this.ownRows} AND topic IN (${topics.map(this.text).join()})` };
  }

  add(offsets: readonly StoredOffset[]): WriteStep {
    const { text } = this;
    const rows = offsets.map(
      ({ topic, partition, offset, topicId, encodings }) =>
        `(${text(this.sync.groupId)}, ${text(this.sync.table)}, ${text(topic)}, ${partition}, ${offset}, ` +
        `${text(topicId)}, ${text(JSON.stringify(encodings))}, ${offsetsFormatVersion}, CURRENT_TIMESTAMP)`,
    );
    const columns =
      'group_id, target_table, topic, partition_id, next_offset, topic_id, encodings, format_version, updated_at';
    return { sql: `INSERT INTO ${this.name} (${columns}) VALUES ${rows.join()}` };
  }

  /** Fails unless the stored offsets are those expected, so two writers can never both commit the same messages. */
  move(moves: readonly OffsetMove[], encodings: StoredEncodings): WriteStep {
    const { text } = this;
    const place = ({ topic, partition }: OffsetMove): string =>
      `topic = ${text(topic)} AND partition_id = ${partition}`;
    const offsets = moves.map((move) => `WHEN ${place(move)} THEN ${move.offset}`).join(' ');
    const expected = moves.map((move) => `${place(move)} AND next_offset = ${move.from}`).join(' OR ');
    return {
      sql:
        `UPDATE ${this.name} SET next_offset = CASE ${offsets} END, encodings = ${text(JSON.stringify(encodings))}, ` +
        `updated_at = CURRENT_TIMESTAMP WHERE ${this.ownRows} AND (${expected})`,
      expect: {
        rows: moves.length,
        failure: () => new DatabaseFailure('transient', `another writer has moved the offsets in ${this.name}`),
      },
    };
  }
}

/** The rows come oldest first, so the latest decision for a field wins. */
export function mergedEncodings(offsets: readonly StoredOffset[]): StoredEncodings {
  return Object.fromEntries(offsets.flatMap(({ encodings }) => Object.entries(encodings)));
}

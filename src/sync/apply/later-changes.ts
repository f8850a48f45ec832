import type { Shape } from '../../databases/dialect/segment.js';
import type { Change, Entry } from '../decode/change.js';

const maxKeys = 100_000;

interface Later {
  deletedAt: number;
  writtenAt: number;
  shape?: Shape;
}

/**
 * What a partition does to its keys beyond a row that waits. A child whose parent has come and gone can never be
 * written, and need not be: the source had to delete or move it first.
 */
export class LaterChanges {
  private readonly byKey = new Map<string, Later>();

  /** `first` is the entry that waits, whose keys are followed however many others there are. */
  note(entries: readonly Entry[], first: Entry | undefined): void {
    for (const change of first?.changes ?? []) if (change.kind !== 'truncate') this.follow(change.key);
    for (const { changes, offset } of entries) {
      for (const change of changes) {
        if (change.kind === 'truncate' || change.kind === 'append' || change.kind === 'patch') continue;
        const isNews = change.kind !== 'insert' && this.byKey.size < maxKeys;
        const later = isNews ? this.follow(change.key) : this.byKey.get(change.key);
        if (!later) continue;
        if (change.kind === 'delete') later.deletedAt = Math.max(later.deletedAt, offset);
        else if (offset > later.writtenAt) [later.writtenAt, later.shape] = [offset, change.shape];
      }
    }
  }

  /** The entry's changes, less those to rows that are deleted later, and with `rewritten` those that are overwritten. */
  lasting({ changes, offset }: Entry, { rewritten }: { readonly rewritten: boolean }): Change[] {
    return changes.filter((change) => {
      if (change.kind === 'truncate' || (change.kind === 'patch' && change.oldKey !== change.key)) return true;
      const later = this.byKey.get(change.key);
      if (!later) return true;
      const covers =
        change.kind === 'delete' ||
        change.shape.every((column) => later.shape?.some(({ name }) => name === column.name));
      return !(later.deletedAt > offset || (rewritten && later.writtenAt > offset && covers));
    });
  }

  /** Makes room, by forgetting what lies before `offset`. */
  passed(offset: number): void {
    if (this.byKey.size < maxKeys) return;
    for (const [key, later] of this.byKey)
      if (Math.max(later.deletedAt, later.writtenAt) < offset) this.byKey.delete(key);
  }

  private follow(key: string): Later {
    let later = this.byKey.get(key);
    if (!later) this.byKey.set(key, (later = { deletedAt: -1, writtenAt: -1 }));
    return later;
  }
}

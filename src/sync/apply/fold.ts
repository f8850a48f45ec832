import type { Line, Patch, Segment, Shape, WrittenTable } from '../../databases/dialect/segment.js';
import type { Change, Entry } from '../decode/change.js';

type Upsert = Extract<Change, { readonly kind: 'insert' | 'upsert' | 'append' }>;

/**
 * Tells whether a delete may hit a row that is waiting to be written under another spelling of its key, as `A` and `a`
 * under a case-insensitive collation. Where the database's rule is not known, it says yes.
 */
class Spellings {
  private readonly byLooseKey = new Map<string, string | null>();
  private hasUnknown = false;
  private hasRivals = false;

  constructor(private readonly knowsAscii: boolean) {}

  add(key: string): void {
    const loose = this.loosen(key);
    if (loose === undefined) {
      this.hasUnknown = true;
      return;
    }
    const isRival = this.hasOther(loose, key);
    this.hasRivals ||= isRival;
    this.byLooseKey.set(loose, isRival ? null : key);
  }

  /** Whether two of the keys may be the same to the database. */
  get mayCollide(): boolean {
    return this.hasUnknown || this.hasRivals;
  }

  mayHit(key: string): boolean {
    const loose = this.loosen(key);
    return this.hasUnknown || (loose === undefined ? this.byLooseKey.size > 0 : this.hasOther(loose, key));
  }

  private hasOther(loose: string, key: string): boolean {
    const spelling = this.byLooseKey.get(loose);
    return spelling !== undefined && spelling !== key;
  }

  private loosen(key: string): string | undefined {
    if (!this.knowsAscii || /[^\t -[\]-~]/.test(key)) return undefined;
    return (key.includes(' ') ? key.replace(/ +(?=\t|$)/g, '') : key).toLowerCase();
  }
}

/** Gathers changes for as long as writing them in a Segment's order equals applying them one by one. */
class OpenSegment {
  private truncate = false;
  private shape: Shape | undefined;
  private readonly deletes = new Set<string>();
  private readonly appends: Line[] = [];
  private readonly fresh = new Map<string, Line>();
  private readonly upserts = new Map<string, Line>();
  private readonly patches: Patch[] = [];
  private readonly patchedKeys = new Set<string>();
  /** Absent where equal keys are always spelt alike. */
  private readonly spellings: Spellings | undefined;
  /** Whether something in the table sees each change, so that none may be left out or moved. */
  private readonly ordered: boolean;

  constructor({ table, key }: WrittenTable) {
    // A bare numeric takes 1.5 and 1.50 for the same.
    const rules = key.map(({ equality, type }) =>
      type.kind === 'decimal' && type.scale === undefined ? 'unknown' : equality,
    );
    this.ordered = table.orderSensitive;
    if (rules.some((rule) => rule !== 'exact')) this.spellings = new Spellings(!rules.includes('unknown'));
  }

  /** False if the change has to start the next segment. An empty segment takes any. */
  take(change: Change): boolean {
    if (change.kind === 'patch') {
      this.patches.push(change);
      this.patchedKeys.add(change.key).add(change.oldKey);
      return true;
    }
    if (change.kind === 'truncate') {
      if (this.shape || this.patches.length > 0 || this.deletes.size > 0) return false;
      return (this.truncate = true);
    }
    if (this.patches.length > 0 && (this.ordered || this.spellings || this.patchedKeys.has(change.key))) return false;
    return change.kind === 'delete' ? this.takeDelete(change.key) : this.takeRow(change);
  }

  close(): Segment {
    const { truncate, appends, patches } = this;
    const [fresh, upserts] = [[...this.fresh.values()], [...this.upserts.values()]];
    const anyOrder = !this.ordered && !this.spellings?.mayCollide;
    return { truncate, deletes: [...this.deletes], appends, fresh, upserts, anyOrder, patches };
  }

  private takeDelete(key: string): boolean {
    if (this.shape && (this.ordered || this.appends.length > 0 || this.spellings?.mayHit(key))) return false;
    if (!this.fresh.delete(key)) this.upserts.delete(key);
    this.deletes.add(key);
    return true;
  }

  private takeRow(row: Upsert): boolean {
    const { key, kind } = row;
    if (this.shape && this.shape !== row.shape) return false;
    this.shape = row.shape;
    if (kind === 'append') {
      this.appends.push(row);
    } else if (this.ordered || this.spellings) {
      if (this.ordered && this.upserts.has(key)) return false;
      // Rows go in the order of their last change, so the last spelling of a key wins.
      this.upserts.delete(key);
      this.upserts.set(key, row);
      this.spellings?.add(key);
    } else {
      const isFresh = kind === 'insert' ? !this.upserts.has(key) : this.fresh.has(key);
      (isFresh ? this.fresh : this.upserts).set(key, row);
    }
    return true;
  }
}

/** Folds changes by key, into as few segments as keep the result that of applying them one by one. */
export function* fold(entries: readonly Pick<Entry, 'changes'>[], written: WrittenTable): Iterable<Segment> {
  let segment = new OpenSegment(written);
  for (const { changes } of entries) {
    for (const change of changes) {
      if (segment.take(change)) continue;
      yield segment.close();
      segment = new OpenSegment(written);
      segment.take(change);
    }
  }
  yield segment.close();
}

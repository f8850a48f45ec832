import type { Line, Patch, Segment, Shape, WrittenTable } from '../../databases/dialect/segment.js';
import type { Change, Entry } from '../decode/change.js';

type RowChange = Extract<Change, { readonly kind: 'insert' | 'upsert' | 'append' }>;

/**
 * Tracks keys that differ in text but may be equal in the database, such as `A` and `a` under a case-insensitive
 * collation. If the database's rule is not known, any two keys may be equal.
 */
class KeySpellings {
  private readonly byNormalKey = new Map<string, string | null>();
  private hasUnknown = false;
  private hasVariants = false;

  constructor(private readonly knowsAscii: boolean) {}

  add(key: string): void {
    const normal = this.normalize(key);
    if (normal === undefined) {
      this.hasUnknown = true;
      return;
    }
    const isVariant = this.hasOther(normal, key);
    this.hasVariants ||= isVariant;
    this.byNormalKey.set(normal, isVariant ? null : key);
  }

  /** Whether two of the keys may be the same to the database. */
  get mayCollide(): boolean {
    return this.hasUnknown || this.hasVariants;
  }

  mayMatchOther(key: string): boolean {
    const normal = this.normalize(key);
    return this.hasUnknown || (normal === undefined ? this.byNormalKey.size > 0 : this.hasOther(normal, key));
  }

  private hasOther(normal: string, key: string): boolean {
    const spelling = this.byNormalKey.get(normal);
    return spelling !== undefined && spelling !== key;
  }

  private normalize(key: string): string | undefined {
    if (!this.knowsAscii || /[^\t -[\]-~]/.test(key)) return undefined;
    return (key.includes(' ') ? key.replace(/ +(?=\t|$)/g, '') : key).toLowerCase();
  }
}

/** Collects changes while writing them as one Segment gives the same result as applying them one by one. */
class SegmentBuilder {
  private truncate = false;
  private shape: Shape | undefined;
  private readonly deletes = new Set<string>();
  private readonly appends: Line[] = [];
  private readonly inserts = new Map<string, Line>();
  private readonly upserts = new Map<string, Line>();
  private readonly patches: Patch[] = [];
  private readonly patchedKeys = new Set<string>();
  /** Undefined if equal keys always have the same text. */
  private readonly spellings: KeySpellings | undefined;
  /** Whether the table reacts to each change, as a trigger does. No change may then be dropped or reordered. */
  private readonly ordered: boolean;

  constructor({ table, key }: WrittenTable) {
    // In a numeric without a scale, 1.5 and 1.50 are the same key.
    const rules = key.map(({ equality, type }) =>
      type.kind === 'decimal' && type.scale === undefined ? 'unknown' : equality,
    );
    this.ordered = table.orderSensitive;
    if (rules.some((rule) => rule !== 'exact')) this.spellings = new KeySpellings(!rules.includes('unknown'));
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
    const [inserts, upserts] = [[...this.inserts.values()], [...this.upserts.values()]];
    const anyOrder = !this.ordered && !this.spellings?.mayCollide;
    return { truncate, deletes: [...this.deletes], appends, inserts, upserts, anyOrder, patches };
  }

  private takeDelete(key: string): boolean {
    if (this.shape && (this.ordered || this.appends.length > 0 || this.spellings?.mayMatchOther(key))) return false;
    if (!this.inserts.delete(key)) this.upserts.delete(key);
    this.deletes.add(key);
    return true;
  }

  private takeRow(row: RowChange): boolean {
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
      const isNew = kind === 'insert' ? !this.upserts.has(key) : this.inserts.has(key);
      (isNew ? this.inserts : this.upserts).set(key, row);
    }
    return true;
  }
}

/** Merges the changes of each key, into as few segments as give the same result as applying them one by one. */
export function* fold(entries: readonly Pick<Entry, 'changes'>[], written: WrittenTable): Iterable<Segment> {
  let segment = new SegmentBuilder(written);
  for (const { changes } of entries) {
    for (const change of changes) {
      if (segment.take(change)) continue;
      yield segment.close();
      segment = new SegmentBuilder(written);
      segment.take(change);
    }
  }
  yield segment.close();
}

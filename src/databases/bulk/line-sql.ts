import { syncLimits } from '../../diagnostics/limits.js';
import type { Line, Patch, Shape } from '../dialect/segment.js';
import { DatabaseFailure, type WriteStep } from '../dialect/sync-session.js';
import type { ColumnMetadata } from '../tables/table-metadata.js';

const TAB = 0x09;
const NEWLINE = 0x0a;
const APOSTROPHE = 0x27;
const BACKSLASH = 0x5c;
const LETTER_N = 0x4e;

const statementBytes = 512 * 1024;
const { keysPerStatement } = syncLimits;

/** The text before and after a cell that makes it a SQL literal. */
export type Quoting = (column: ColumnMetadata) => readonly [open: string, close: string];

type Range = Pick<Line, 'bytes' | 'start' | 'end'>;

function put(out: Buffer, at: number, text: Buffer): number {
  for (let index = 0; index < text.length; index++) out[at++] = text[index];
  return at;
}

const nullWord = Buffer.from('NULL');
let scratch = Buffer.allocUnsafe(0);

/** Writes lines as SQL. Each cell becomes a literal after its column's prefix, and `suffix` ends each line. */
function render(
  lines: readonly Range[],
  shape: Shape,
  quoting: Quoting,
  prefixes: readonly string[],
  suffix: string,
): string {
  const cells = shape.map((column, index) => [prefixes[index], ...quoting(column)].map((text) => Buffer.from(text)));
  const ending = Buffer.from(suffix);
  const overhead = cells.flat().reduce((sum, text) => sum + text.length, ending.length);
  const size = lines.reduce((sum, { start, end }) => sum + 2 * (end - start) + overhead, 0);
  const out = size <= scratch.length ? scratch : Buffer.allocUnsafe(size);
  if (size <= 8 * statementBytes) scratch = out;
  let at = 0;
  for (const { bytes, start } of lines) {
    let position = start;
    for (const cell of cells) {
      at = put(out, at, cell[0]);
      if (bytes[position] === BACKSLASH && bytes[position + 1] === LETTER_N) {
        at = put(out, at, nullWord);
        position += 3;
        continue;
      }
      at = put(out, at, cell[1]);
      for (let byte = bytes[position++]; byte !== TAB && byte !== NEWLINE; byte = bytes[position++]) {
        out[at++] = byte;
        if (byte === APOSTROPHE) out[at++] = byte;
      }
      at = put(out, at, cell[2]);
    }
    at = put(out, at, ending);
  }
  return out.toString('utf8', 0, at);
}

function tuples(lines: readonly Range[], shape: Shape, quoting: Quoting): string {
  const prefixes = shape.map((_, index) => (index === 0 ? '(' : ','));
  return render(lines, shape, quoting, prefixes, '),').slice(0, -1);
}

function keyLine(key: string): Range {
  return { bytes: Buffer.from(`${key}\n`, 'latin1'), start: 0, end: key.length + 1 };
}

/** Builds the statements for one table that are the same in PostgreSQL and MySQL. */
export class LineSql {
  constructor(
    private readonly table: string,
    private readonly key: Shape,
    private readonly name: (name: string) => string,
    private readonly quoting: Quoting,
  ) {}

  columnList(shape: Shape): string {
    return `(${shape.map(({ name }) => this.name(name)).join(', ')})`;
  }

  /** Truncates with DELETE, because TRUNCATE needs a separate right and would commit the transaction in MySQL. */
  *removals(truncate: boolean, keys: readonly string[]): Iterable<WriteStep> {
    if (truncate) yield { sql: `DELETE FROM ${this.table}` };
    for (let first = 0; first < keys.length; first += keysPerStatement) {
      const list = tuples(keys.slice(first, first + keysPerStatement).map(keyLine), this.key, this.quoting);
      yield { sql: `DELETE FROM ${this.table} WHERE ${this.columnList(this.key)} IN (${list})` };
    }
  }

  /** Multi-row statements of a bounded size. `override` goes before VALUES, and `onConflict` after the rows. */
  *inserts(lines: readonly Line[], onConflict: (shape: Shape) => string, override = ''): Iterable<WriteStep> {
    for (let first = 0, next = 0; first < lines.length; first = next) {
      for (let size = 0; next < lines.length && size < statementBytes; next++)
        size += lines[next].end - lines[next].start;
      const { shape } = lines[first];
      const values = `VALUES ${tuples(lines.slice(first, next), shape, this.quoting)}`;
      yield { sql: `INSERT INTO ${this.table} ${this.columnList(shape)} ${override}${values}${onConflict(shape)}` };
    }
  }

  *patches(patches: readonly Patch[]): Iterable<WriteStep> {
    const prefixes = (shape: Shape, separator: string): string[] =>
      shape.map(({ name }, index) => `${index === 0 ? '' : separator}${this.name(name)} = `);
    const cause = 'the event lacks a value that only the stored row can give, and the table has no such row';
    const failure = (): Error => new DatabaseFailure('refused', cause);
    for (const patch of patches) {
      const assignments = render([patch], patch.shape, this.quoting, prefixes(patch.shape, ', '), '');
      const condition = render([keyLine(patch.oldKey)], this.key, this.quoting, prefixes(this.key, ' AND '), '');
      yield { sql: `UPDATE ${this.table} SET ${assignments} WHERE ${condition}`, expect: { rows: 1, failure } };
    }
  }
}

import { BadValue } from '../../diagnostics/bad-value.js';
import type { Dialect } from '../dialect/database.js';
import type { ColumnType } from '../tables/column-type.js';

const geometry = /^(\d+);([0-9a-f]+)$/;

function mysqlGeometry(text: string): string {
  const parts = geometry.exec(text);
  if (!parts)
    throw new BadValue(text, 'is not a geometry in WKB; a text column takes it, and strategy="from" leaves it out');
  const srid = Buffer.alloc(4);
  srid.writeUInt32LE(Number(parts[1]) >>> 0);
  return srid.toString('hex') + parts[2];
}

function mysqlNumber(text: string): string {
  if (text === 'NaN' || text.endsWith('Infinity')) throw new BadValue(text, 'is a number that MySQL cannot store');
  return text;
}

/** From canonical text to the text that a database reads. Undefined where the two are the same. */
export function databaseText(dialect: Dialect, { kind }: ColumnType): ((text: string) => string) | undefined {
  if (dialect === 'mysql') {
    if (kind === 'geometry') return mysqlGeometry;
    return kind === 'decimal' || kind === 'float' ? mysqlNumber : undefined;
  }
  if (kind === 'geometry') return (text) => text.replace(geometry, 'SRID=$1;$2');
  return kind === 'binary' ? (text) => `\\x${text}` : undefined;
}

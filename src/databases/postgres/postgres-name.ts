import type { TableMetadata } from '../tables/table-metadata.js';

export function postgresName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function postgresTable({ schema, name }: Pick<TableMetadata, 'schema' | 'name'>): string {
  return `${postgresName(schema)}.${postgresName(name)}`;
}

export function postgresText(text: string | undefined): string {
  return text === undefined ? 'NULL' : `E'${text.replaceAll('\0', '\\0').replace(/['\\]/g, '$&$&')}'`;
}

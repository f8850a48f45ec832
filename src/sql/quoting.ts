import { reservedWords } from './reserved-words.js';

export function flinkLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** The name in backticks, whether it needs them or not. */
export function flinkName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** Quotes keywords, those of the properties too, and names that are not plain words. */
export function nameQuoter(config: { get(key: string): string | undefined }): (name: string) => string {
  const configured = ['flink.sql.reserved.keywords', 'flink.sql.custom.keywords'].flatMap((key) =>
    (config.get(key) ?? '').toUpperCase().split(/[\s,]+/),
  );
  const keywords = new Set([...reservedWords, ...configured]);
  return (name) => (/^[A-Za-z_]\w*$/.test(name) && !keywords.has(name.toUpperCase()) ? name : flinkName(name));
}

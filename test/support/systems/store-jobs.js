import { executeSql, writeJob } from '../jobs.js';

/** A job of one operate for each statement or element. A CREATE TABLE that names no connector gets `options`. */
export function storeJob(options, sql, { properties = {}, ...layout } = {}) {
  const datasource = Object.entries(options).map(([key, value]) => [`datasource.store.${key}`, value]);
  const operates = [sql].flat().map((text) => {
    if (text.startsWith('<')) return text;
    return executeSql(text, /^\s*CREATE TABLE/.test(text) && !text.includes("'connector'") ? 'store' : undefined);
  });
  return writeJob(operates.join('\n'), { ...Object.fromEntries(datasource), ...properties }, layout);
}

import type { Options } from '../sql/option-list.js';
import type { Config } from './config.js';

/** Whether `name` is in a list split by commas, whose items may have a `*` at either end. */
export function matchesList(list: string | undefined, name: string): boolean {
  return (list ?? '').split(',').some((item) => {
    const [, anyStart, core, anyEnd] = /^(\*?)(.*?)(\*?)$/s.exec(item.trim()) ?? [];
    if (anyStart) return anyEnd ? name.includes(core) : name.endsWith(core);
    return anyEnd ? name.startsWith(core) : name === core;
  });
}

/** The options less those that `<role>.datasource.filter.<connector>` lists. */
export function filterOptions(config: Config, options: Options, role: 'source' | 'sink'): Options {
  const dropped = config.get(`${role}.datasource.filter.${options.connector}`);
  return Object.fromEntries(Object.entries(options).filter(([key]) => !matchesList(dropped, key)));
}

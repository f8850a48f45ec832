import { limits } from '../diagnostics/limits.js';

export type ParamValue =
  null | string | number | bigint | boolean | Date | readonly ParamValue[] | { readonly [name: string]: ParamValue };

export type Params = Readonly<Record<string, ParamValue>>;

const pathPattern = /^[\p{L}_][\p{L}\p{N}_]*(?:\.[\p{L}\p{N}_]+|\[[\p{L}\p{N}_.-]+\])*/u;

/** The param's path that starts at `offset`, such as `a.b[0]`. A path that is too long is cut just past the limit. */
export function paramPathAt(text: string, offset: number): string | undefined {
  return pathPattern.exec(text.slice(offset, offset + limits.pathCharacters + 4))?.[0];
}

/** The value at `path`, or undefined. At each level the longest key that exists wins. */
export function lookUpParam(holder: ParamValue | undefined, path: string): ParamValue | undefined {
  if (path === '') return holder;
  if (typeof holder !== 'object' || holder === null) return undefined;
  const members = holder as Params;
  if (path.startsWith('[')) {
    const key = path.slice(1, path.indexOf(']'));
    return Object.hasOwn(members, key) ? lookUpParam(members[key], path.slice(key.length + 2)) : undefined;
  }
  const rest = path.replace(/^\./, '');
  const key = pathPrefixes(rest).findLast((prefix) => Object.hasOwn(members, prefix));
  return key === undefined ? undefined : lookUpParam(members[key], rest.slice(key.length));
}

/** `a`, `a.b` and `a.b[0]` for `a.b[0]`. Any of them may be the name of a param, since a name may hold dots. */
export function pathPrefixes(path: string): string[] {
  return [...path.matchAll(/[.[]|$/g)].map(({ index }) => path.slice(0, index));
}

export function isList(value: ParamValue): value is readonly ParamValue[] {
  return Array.isArray(value);
}

export function isMap(value: ParamValue): value is Params {
  return typeof value === 'object' && value !== null && !isList(value) && !(value instanceof Date);
}

/** Formats a date in the machine's time zone, as Java would print it. */
export function localDateTimeText(date: Date): string {
  const wallClock = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return wallClock
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
}

/** A value as it is pasted: no quotes, and a list's items split by commas. */
export function plainText(value: ParamValue): string {
  if (isList(value)) return value.map(plainText).join(', ');
  return value instanceof Date ? localDateTimeText(value) : String(value);
}

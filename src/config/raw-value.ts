import { isKnownKey } from './keys.js';
import { isSecretKey } from './secrets.js';

/**
 * The options in which a trailing space is always a mistake. Other options keep it: it may be intended, or it is
 * harmless but part of the identity of stored state, as in a topic or a list of brokers.
 */
const exactOption =
  /[._-](url|uris?|host(s|name)?|port|user(name)?|connector|driver|mode|protocol|mechanism)$|^[^.]+\.[^.]+\.((key|value)\.)?(format|type)$/;
/** User-defined keys that hold a part of a URL or a login. */
const addressKey = /(^|[._-])(url|uri|host(name)?|user(name)?|database)$/i;

/** Removes trailing white space from a value in which it cannot be intended. Escapes are not yet decoded. */
export function trimRawValue(key: string, raw: string): string {
  const isExact = (isOption(key) ? exactOption : addressKey).test(key) && !isSecretKey(key);
  return isExact && isPadded(raw) ? raw.trimEnd() : raw;
}

/**
 * A warning if Java's properties syntax may change a value in a way that the user does not expect. It never quotes the
 * value. `isReferenced` tells whether a placeholder names the key.
 */
export function rawValueWarning(key: string, raw: string, isReferenced: () => boolean): string | undefined {
  const problem = likelyMistake(key, raw);
  return problem && (isOption(key) || (!isKnownKey(key) && isReferenced())) ? problem : undefined;
}

function isOption(key: string): boolean {
  return key.includes('datasource.');
}

function isPadded(raw: string): boolean {
  const unpadded = raw.trimEnd();
  return unpadded !== raw && unpadded !== '' && !unpadded.endsWith('\\');
}

function likelyMistake(key: string, raw: string): string | undefined {
  if (isPadded(raw)) return `The value of ${key} ends in white space, which is part of it.`;
  if (/^("[^"]+"|'[^']+'|“[^”]+”)$/.test(raw)) return `The value of ${key} is in quotes, which are part of it.`;
  if (/\S\s+(#|\/\/)/.test(raw)) return `A comment needs a line of its own. This one is part of the value of ${key}.`;
  if (/[,&;]\s*\\\s+$/.test(raw))
    return `A space follows the backslash of ${key}, so the next line does not continue it.`;
  if (/(^|[:=])[A-Za-z]:\\[^\\]/.test(raw)) return `The backslashes in ${key} are read as escapes. Write / or \\\\.`;
  if (key.endsWith('.connector') && !/^[a-z\d_-]*$|\$\{/.test(raw)) {
    return `The value of ${key} is not like a connector's name, such as jdbc or upsert-kafka, which is in lower case.`;
  }
  return undefined;
}

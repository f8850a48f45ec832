import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { evidentEncoding, readFileStart } from '../text/text-file.js';
import { namespacePrefix } from './roots.js';

const rootTagPattern = /<!--[^]*?-->|(<[^?!][^>]*)/g;

/** Checks only the root element or a few members, so that a broken job is found too. */
function looksLikeJob(file: string): boolean {
  const bytes = readFileStart(file, limits.fileBytes);
  const text = new TextDecoder(evidentEncoding(bytes)).decode(bytes);
  if (/\.json$/i.test(file)) return /"operates"\s*:|^\s*\{\s*"(serviceName|runtimeMode|jar)"\s*:/.test(text);
  for (const [, tag] of text.matchAll(rootTagPattern)) {
    if (tag) return /^<(\w+:)?(flink[-_]?jobs?|clink)(?![\w-])/i.test(tag) || tag.includes(namespacePrefix);
  }
  return false;
}

function kindOf(path: string): 'folder' | 'file' | undefined {
  try {
    const stats = statSync(path);
    return stats.isDirectory() ? 'folder' : stats.isFile() ? 'file' : undefined;
  } catch {
    return undefined;
  }
}

function jobFilesIn(folder: string, visited: Set<string>): string[] {
  const real = realpathSync.native(folder);
  if (visited.has(real)) return [];
  visited.add(real);
  let names;
  try {
    names = readdirSync(folder).sort();
  } catch (error) {
    throw new InputError(`Cannot read the folder ${folder}: ${messageOf(error)}`);
  }
  return names.flatMap((name) => {
    if (name.startsWith('.') || name === 'node_modules') return [];
    const path = join(folder, name);
    const kind = kindOf(path);
    if (kind === 'folder') return jobFilesIn(path, visited);
    return kind === 'file' && /\.(xml|json)$/i.test(name) && looksLikeJob(path) ? [path] : [];
  });
}

/** Each folder stands for the job files in and below it. Any other path stands for itself. */
export function findJobFiles(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    if (kindOf(path) !== 'folder') return [path];
    const found = jobFilesIn(path, new Set());
    if (found.length === 0) throw new InputError(`There is no job file in the folder "${path}".`);
    return found;
  });
  return [...new Set(files)];
}

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RunError, messageOf } from '../diagnostics/errors.js';
import { decodeStrictly } from '../text/text-file.js';

export interface ProjectFile {
  /** Relative to the project's folder. */
  readonly path: string;
  readonly text: string;
  /** Returns the new text of an existing file, or undefined if the file cannot be changed without loss. */
  readonly update?: (present: string) => string | undefined;
  /** What the user must do by hand if the file is not changed. */
  readonly advice?: string;
}

export interface FileChange {
  readonly file: string;
  readonly change: 'written' | 'updated' | 'unchanged' | 'kept';
  readonly advice?: string;
  readonly text?: string;
}

/** Works out how a file would change. It writes nothing. */
export function changeOf(folder: string, { path, text, update, advice }: ProjectFile): FileChange {
  const file = join(folder, path);
  if (!existsSync(file)) return { file, change: 'written', text };
  const bytes = readFileSync(file);
  const present = bytes.includes(0) ? undefined : decodeStrictly(bytes, 'utf-8');
  const updated = present === undefined || present === text ? present : update?.(present);
  if (updated === undefined) return { file, change: 'kept', advice };
  return updated === present ? { file, change: 'unchanged' } : { file, change: 'updated', text: updated };
}

export function applyChanges(changes: readonly FileChange[]): void {
  for (const { file, change, text } of changes) {
    if (text === undefined) continue;
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text, { flag: change === 'written' ? 'wx' : 'w' });
    } catch (cause) {
      throw new RunError(`Cannot write ${file}: ${messageOf(cause)}`, { cause });
    }
  }
}

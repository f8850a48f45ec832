import { type FileChange, applyChanges } from '../../project/project-file.js';
import type { Output, OutputOptions } from './output.js';

/** Applies the changes, and lists them. */
export function writeFiles(changes: readonly FileChange[], options: OutputOptions, output: Output): void {
  applyChanges(changes);
  for (const { file, change, advice } of changes) {
    if (!options.json && !options.quiet && change !== 'unchanged') output.result(`${change.padEnd(8)} ${file}`);
    if (advice) output.warn(`${file} was kept as it is. ${advice}`);
  }
  if (options.json) output.document({ files: changes.map(({ file, change }) => ({ file, change })) });
}

import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** This module is one folder deep in `dist/`, and two in `src/`. */
const root = new URL(existsSync(new URL('../package.json', import.meta.url)) ? '..' : '../..', import.meta.url);

/** The path of a file that ships with the package. */
export function packageFile(relativePath: string): string {
  return fileURLToPath(new URL(relativePath, root));
}

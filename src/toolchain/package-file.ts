import { fileURLToPath } from 'node:url';

/** The path of a file that ships with the package. This module is two folders deep in `src/`, and one in `dist/`. */
export function packageFile(relativePath: string): string {
  const root = import.meta.url.endsWith('.ts') ? '../..' : '..';
  return fileURLToPath(new URL(`${root}/${relativePath}`, import.meta.url));
}

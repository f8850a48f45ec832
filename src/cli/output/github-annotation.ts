import { relative, sep } from 'node:path';
import type { Diagnostic } from '../../diagnostics/errors.js';

function escaped(text: string, special: RegExp): string {
  return text.replace(special, encodeURIComponent);
}

/** The workflow command that makes GitHub Actions show a diagnostic at its line. Its path starts at the repository. */
export function githubAnnotation({ severity, message, position }: Diagnostic): string {
  const text = escaped(message, /[%\r\n]/g);
  if (!position) return `::${severity}::${text}`;
  const file = relative(process.env.GITHUB_WORKSPACE ?? '', position.file).replaceAll(sep, '/');
  return `::${severity} file=${escaped(file, /[%\r\n:,]/g)},line=${position.line},col=${position.column}::${text}`;
}

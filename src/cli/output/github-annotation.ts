import { relative, sep } from 'node:path';
import type { Diagnostic } from '../../diagnostics/errors.js';

/** The workflow command that makes GitHub Actions show a diagnostic at its line. Its path starts at the repository. */
export function githubAnnotation({ severity, message, position }: Diagnostic): string {
  const text = message.replace(/[%\r\n]/g, encodeURIComponent);
  if (!position) return `::${severity}::${text}`;
  const file = relative(process.env.GITHUB_WORKSPACE ?? '', position.file).replaceAll(sep, '/');
  const escaped = file.replace(/[%\r\n:,]/g, encodeURIComponent);
  return `::${severity} file=${escaped},line=${position.line},col=${position.column}::${text}`;
}

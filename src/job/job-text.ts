import { InputError, warningAt } from '../diagnostics/errors.js';
import { decodeText, type FileText } from '../text/decode-text.js';
import { locator } from '../text/text-file.js';

export type JobText = FileText;

/** What may stand before the root. A DOCTYPE is matched up to its `>`, or to the `[` that opens its declarations. */
const prologPart = /\s+|<\?[^]*?\?>|<!--[^]*?-->|<!DOCTYPE[^"'[>]*(?:(?:"[^"]*"|'[^']*')[^"'[>]*)*[[>]/gy;
const isDeclaration = (part: string): boolean => /^<\?xml\s/.test(part);
const isDoctype = (part: string): boolean => part.startsWith('<!DOCTYPE');

function prologOf(text: string): RegExpExecArray[] {
  return [...text.matchAll(prologPart)];
}

export function decodeJobFile(bytes: Buffer, file: string): JobText {
  const declaration = prologOf(bytes.toString('latin1', 0, 8192)).find(([part]) => isDeclaration(part));
  const source = decodeText(bytes, file, /\sencoding\s*=\s*["']([^"']*)["']/.exec(declaration?.[0] ?? '')?.[1]);
  const [doctype, second] = prologOf(source.text).filter(([part]) => isDoctype(part));
  if (!doctype) return source;
  const position = locator(file, source.text)(doctype.index);
  if (second || doctype[0].endsWith('[')) {
    const problem = 'A job file cannot declare entities or other DTD content. Use <params> for values that repeat.';
    throw new InputError(problem, position);
  }
  const message = 'A job file has no DTD, so this DOCTYPE is ignored and nothing is fetched. Remove it.';
  return { ...source, warnings: [...source.warnings, warningAt(message, position)] };
}

/**
 * The XML with its declaration and any DOCTYPE replaced by spaces. So no parser decodes it again, fetches a DTD, or
 * complains about text before the declaration.
 */
export function selfContainedXml({ text }: JobText): string {
  const prolog = prologOf(text)
    .map(([part]) => (isDeclaration(part) || isDoctype(part) ? part.replace(/[^\n]/g, ' ') : part))
    .join('');
  return prolog + text.slice(prolog.length);
}

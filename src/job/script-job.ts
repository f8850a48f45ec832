import { InputError } from '../diagnostics/errors.js';
import { significantTokens } from '../sql/tokenizer.js';
import { locator } from '../text/text-file.js';
import type { JobText } from './job-text.js';
import type { Job } from './job.js';

/** Positions are counted from the nearest anchor. In a long script that is much faster than from the start. */
const anchorSpacing = 4096;

export function isScriptFile(file: string): boolean {
  return /\.sql$/i.test(file);
}

/** A file of SQL is a job of one `<execute-sql>`. */
export function scriptJob({ file, text }: JobText): Job {
  const position = { file, line: 1, column: 1 };
  if (significantTokens(text).every((token) => token.text === ';')) {
    throw new InputError('Expected SQL, but this script has no statement.', position);
  }
  const locate = locator(file, text);
  const offsets = Array.from({ length: text.length / anchorSpacing }, (_, index) => (index + 1) * anchorSpacing);
  const anchors = offsets.map((offset) => ({ offset, position: locate(offset) }));
  const operate = { kind: 'ExecuteSql', position, script: { text, position, anchors } } as const;
  return { position, configuration: {}, options: {}, params: {}, operates: [operate] };
}

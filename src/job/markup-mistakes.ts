import { type Diagnostic, errorAt } from '../diagnostics/errors.js';
import { limits } from '../diagnostics/limits.js';
import { locator } from '../text/text-file.js';
import { type ElementRule, jobGrammar } from './grammar.js';

const markupPattern =
  /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|<(\/?)(?:[\w.-]+:)?([\p{L}_][\p{L}\p{N}_.-]*)?(?:(?:"[^"<]*"|'[^'<]*'|[^<>"']){0,9999}(>))?/gu;

function namesIn(rule: ElementRule): [name: string, hasText: boolean][] {
  return [...rule.children].flatMap(([name, child]) => [[name, child.hasText], ...namesIn(child)]);
}

/**
 * The first `<` of SQL or code that is not in CDATA, or else the element that is nested too deeply. A parser takes
 * `a<b` and `ARRAY<STRING>` for tags, and complains of something else, further on.
 */
export function markupMistake(xml: string, file: string): Diagnostic | undefined {
  const holdsText = new Map(namesIn(jobGrammar()));
  const open: string[] = [];
  for (const { 0: markup, 1: slash, 2: name = '', 3: end, index } of xml.matchAll(markupPattern)) {
    const here = (message: string): Diagnostic => errorAt(message, locator(file, xml)(index));
    const parent = open.at(-1) ?? '';
    if (slash === undefined) continue;
    if (slash) open.pop();
    else if (holdsText.get(parent) && !(end && holdsText.has(name))) {
      return here(
        `XML takes this "<" for the start of a tag. Put the text of <${parent}> in <![CDATA[ ]]>, or write &lt;.`,
      );
    } else if (!end) return undefined;
    else if (!markup.endsWith('/>') && open.push(name) > limits.nesting) {
      return here(`Elements are nested deeper than the limit of ${limits.nesting} levels.`);
    }
  }
  return undefined;
}

/** XML or HTML that is safe to write as it is. */
export interface Markup {
  readonly source: string;
}

type Content = string | number | Markup | false | undefined | readonly Content[];

const entities: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function sourceOf(content: Content): string {
  if (content === false || content === undefined) return '';
  if (typeof content !== 'object') return String(content).replace(/[&<>"]/g, (special) => entities[special]);
  return 'source' in content ? content.source : content.map(sourceOf).join('');
}

/** A template in which every string stays text, between tags and in a double-quoted attribute. */
export function markup(parts: TemplateStringsArray, ...contents: readonly Content[]): Markup {
  return { source: parts.map((part, index) => part + sourceOf(contents[index])).join('') };
}

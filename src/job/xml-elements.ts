import { createRequire } from 'node:module';
import type * as FastXmlParser from 'fast-xml-parser';
import { limits } from '../diagnostics/limits.js';
import { locator } from '../text/text-file.js';
import { type JobAttribute, type JobElement, type TextRun, scriptOf } from './job-element.js';

// Its CommonJS build is one file, and loads in a fraction of the time that its many ES modules take.
const { XMLParser } = createRequire(import.meta.url)('fast-xml-parser') as typeof FastXmlParser;

// The parser gives the tree and where each element lies. It does not say where an attribute or a piece of text
// lies, so those are read from the element's own stretch of the file.
const parser = new XMLParser({
  preserveOrder: true,
  captureMetaData: true,
  processEntities: false,
  parseTagValue: false,
  maxNestedTags: limits.nesting,
});
const extentKey = XMLParser.getMetaDataSymbol() as unknown as symbol;

interface ParsedNode {
  readonly [name: string]: readonly ParsedNode[];
  readonly [extent: symbol]: { readonly startIndex: number; readonly endIndex: number } | undefined;
}

const attributePattern = /(\s+)([^\s=/>]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
const contentPattern = /<!\[CDATA\[([^]*?)\]\]>|<!--[^]*?-->|<\?[^]*?\?>|<\/[^>]*>|&([^;]*);|([^<&]+)/g;
const entities: Readonly<Record<string, string>> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

function entityText(name: string): string {
  return name.startsWith('#') ? String.fromCodePoint(Number(name.replace('#', '0'))) : entities[name];
}

function attributeValue(written: string): string {
  return written.replace(/[\t\n]/g, ' ').replace(/&([^;]*);/g, (_, name: string) => entityText(name));
}

function textRuns(text: string, start: number, end: number): TextRun[] {
  return [...text.slice(start, end).matchAll(contentPattern)].map(({ 1: cdata, 2: entity, 3: plain, index }) => ({
    text: cdata ?? plain ?? (entity ? entityText(entity) : ''),
    source: start + index + (cdata === undefined ? 0 : '<![CDATA['.length),
  }));
}

/** White space around a value is part of it, unless it breaks the line: then it is the file's layout. */
function withoutLayout(text: string): string {
  const [before, after] = [text.length - text.trimStart().length, text.trimEnd().length];
  return text.slice(text.slice(0, before).includes('\n') ? before : 0, text.includes('\n', after) ? after : undefined);
}

/** The root element of well-formed XML that has no DOCTYPE, and whose lines end in `\n`. */
export function parseElements(text: string, file: string): JobElement {
  const locate = locator(file, text);

  function elementOf(node: ParsedNode, outerNamespaces: ReadonlyMap<string, string>): JobElement {
    const [tag] = Object.keys(node);
    const { startIndex, endIndex } = node[extentKey] ?? { startIndex: 0, endIndex: 0 };
    const namespaces = new Map(outerNamespaces);
    const attributes = new Map<string, JobAttribute>();
    let at = (attributePattern.lastIndex = startIndex + 1 + tag.length);
    for (let match; (match = attributePattern.exec(text)); at = attributePattern.lastIndex) {
      const [name, value] = [match[2], attributeValue(match[3] ?? match[4])];
      if (/^xmlns(:|$)/.test(name)) namespaces.set(name.slice('xmlns:'.length), value);
      else attributes.set(name, { value, position: locate(at + match[1].length) });
    }

    at = text.indexOf('>', at) + 1;
    const runs: TextRun[] = [{ text: '', source: at }];
    const children: JobElement[] = [];
    for (const child of node[tag]) {
      const extent = child[extentKey];
      if (!extent) continue;
      for (const run of textRuns(text, at, extent.startIndex)) runs.push(run);
      children.push(elementOf(child, namespaces));
      at = extent.endIndex;
    }
    const allRuns = runs.concat(textRuns(text, at, endIndex));
    const colon = tag.indexOf(':');
    return {
      name: tag.slice(colon + 1),
      namespace: namespaces.get(tag.slice(0, Math.max(colon, 0))) || undefined,
      label: `<${tag}>`,
      position: locate(startIndex),
      attributes,
      children,
      content: scriptOf(allRuns, locate),
      value: withoutLayout(allRuns.map((run) => run.text).join('')),
    };
  }

  // The parser takes an apostrophe in a processing instruction for the start of a quoted value.
  const withoutInstructions = text.replace(contentPattern, (part) =>
    part.startsWith('<?') ? ' '.repeat(part.length) : part,
  );
  const [root] = (parser.parse(withoutInstructions) as ParsedNode[]).filter((node) => node[extentKey]);
  return elementOf(root, new Map());
}

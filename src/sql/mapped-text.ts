import type { Position } from '../diagnostics/errors.js';
import { type Script, positionIn } from '../text/script.js';

/** Text that knows where each of its characters came from in the user's file. */
export interface MappedText {
  readonly text: string;
  positionAt(offset: number): Position;
}

export function scriptText(script: Script): MappedText {
  return { text: script.text, positionAt: (offset) => positionIn(script, offset) };
}

/** Text that the user did not write. All of it points to the place of `source` that it stands for. */
export function insertedText(text: string, source: MappedText, offset: number): MappedText {
  return { text, positionAt: () => source.positionAt(offset) };
}

export function sliceText(source: MappedText, start: number, end = source.text.length): MappedText {
  return { text: source.text.slice(start, end), positionAt: (offset) => source.positionAt(start + offset) };
}

/** Joins one part or more. */
export function joinTexts(parts: readonly MappedText[]): MappedText {
  return {
    text: parts.map((part) => part.text).join(''),
    positionAt(offset) {
      let index = 0;
      while (index < parts.length - 1 && offset >= parts[index].text.length) offset -= parts[index++].text.length;
      return parts[index].positionAt(offset);
    },
  };
}

/** Joins parts of the user's text with strings of our own. Each string points to `offset` of `source`. */
export function compose(source: MappedText, offset: number, ...parts: readonly (string | MappedText)[]): MappedText {
  return joinTexts(parts.map((part) => (typeof part === 'string' ? insertedText(part, source, offset) : part)));
}

/** Puts `text` in the place of what stands from `start` to `end`. Without an `end` it is inserted. */
export interface Edit {
  readonly start: number;
  readonly end?: number;
  readonly text: string;
}

/** The edits must not overlap. Those at one offset keep their order. */
export function editText(source: MappedText, edits: readonly Edit[]): MappedText {
  const parts: MappedText[] = [];
  let at = 0;
  for (const { start, end = start, text } of edits.toSorted((a, b) => a.start - b.start)) {
    parts.push(sliceText(source, at, start), insertedText(text, source, start));
    at = end;
  }
  return joinTexts([...parts, sliceText(source, at)]);
}

import type { Position } from '../diagnostics/errors.js';
import type { ParamValue } from '../sql/params.js';
import type { Script } from '../text/script.js';

export interface JobAttribute {
  readonly value: string;
  readonly position: Position;
}

/** An element of a job file, not yet checked. JSON arguments are read into the same shape. */
export interface JobElement {
  readonly name: string;
  readonly namespace?: string;
  /** What messages call it: `<data-sync>` in XML, `DataSync` in JSON. */
  readonly label: string;
  readonly position: Position;
  readonly attributes: ReadonlyMap<string, JobAttribute>;
  readonly children: readonly JobElement[];
  /** Its own text, without the white space around it. */
  readonly content: Script;
  /** Its value when it is a param. */
  readonly value: ParamValue;
}

/** A run of text, and the offset in the file that it starts from. */
export interface TextRun {
  readonly text: string;
  readonly source: number;
}

/** Joins one run or more into a trimmed script that still knows the place of each character. */
export function scriptOf(runs: readonly TextRun[], locate: (offset: number) => Position): Script {
  const whole = runs.map(({ text }) => text).join('');
  const text = whole.trim();
  const anchors = [];
  let offset = text ? whole.trimStart().length - whole.length : 0;
  for (const run of runs) {
    if (offset + run.text.length > 0 && offset < text.length) {
      anchors.push({ offset: Math.max(offset, 0), position: locate(run.source + Math.max(-offset, 0)) });
    }
    offset += run.text.length;
  }
  const [first, ...later] = anchors;
  return { text, position: first?.position ?? locate(runs[0].source), ...(later.length > 0 && { anchors: later }) };
}

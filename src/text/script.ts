import type { Position } from '../diagnostics/errors.js';

/** Text from a job file, with the position of its first character. */
export interface Script {
  readonly text: string;
  readonly position: Position;
  /** The offsets at which the text and the file get out of step, as after an entity or a comment. Ascending. */
  readonly anchors?: readonly { readonly offset: number; readonly position: Position }[];
}

/** The place in the user's file of the character at `offset` of the script's text. */
export function positionIn(script: Script, offset: number): Position {
  const anchor = script.anchors?.findLast((candidate) => candidate.offset <= offset);
  const { file, line, column } = anchor?.position ?? script.position;
  const lines = script.text.slice(anchor?.offset ?? 0, offset).split('\n');
  const width = lines[lines.length - 1].length;
  return { file, line: line + lines.length - 1, column: lines.length === 1 ? column + width : width + 1 };
}

import type { Position } from '../diagnostics/errors.js';
import type { Script } from '../job/job.js';

/** The place in the user's file of the character at `offset` of the script's text. */
export function positionIn(script: Script, offset: number): Position {
  const anchor = script.anchors?.findLast((candidate) => candidate.offset <= offset);
  const { file, line, column } = anchor?.position ?? script.position;
  const lines = script.text.slice(anchor?.offset ?? 0, offset).split('\n');
  const width = lines[lines.length - 1].length;
  return { file, line: line + lines.length - 1, column: lines.length === 1 ? column + width : width + 1 };
}

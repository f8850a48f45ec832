import { type Diagnostic, InputError } from '../../diagnostics/errors.js';
import { limits } from '../../diagnostics/limits.js';
import type { MappedText } from '../../sql/mapped-text.js';

/** Collects the errors and warnings of one statement. Offsets refer to its text. */
export interface Notes {
  diagnostic(severity: Diagnostic['severity'], message: string, offset: number): Diagnostic;
  add(diagnostic: Diagnostic): void;
  warn(message: string, offset: number): void;
  /** Records an error. The translation continues, to find more of them. */
  error(message: string, offset: number): void;
  /** Throws, for an error after which the rest of the statement cannot be read. */
  fail(message: string, offset: number): never;
}

export function notesOn(source: MappedText, found: Diagnostic[]): Notes {
  let errors = 0;
  const notes: Notes = {
    diagnostic: (severity, message, offset) => ({ severity, message, position: source.positionAt(offset) }),
    add(diagnostic) {
      if (diagnostic.severity === 'error' && ++errors >= limits.mistakes) throw new InputError([diagnostic]);
      found.push(diagnostic);
    },
    warn: (message, offset) => notes.add(notes.diagnostic('warning', message, offset)),
    error: (message, offset) => notes.add(notes.diagnostic('error', message, offset)),
    fail(message, offset) {
      throw new InputError(message, source.positionAt(offset));
    },
  };
  return notes;
}

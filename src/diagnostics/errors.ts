/** A place in a user's file. Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Diagnostic {
  readonly severity: 'error' | 'warning';
  readonly message: string;
  readonly position?: Position;
}

export function errorAt(message: string, position?: Position): Diagnostic {
  return { severity: 'error', message, position };
}

export function warningAt(message: string, position?: Position): Diagnostic {
  return { severity: 'warning', message, position };
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === 'error');
}

export function formatDiagnostic({ message, position }: Pick<Diagnostic, 'message' | 'position'>): string {
  return position ? `${position.file}:${position.line}:${position.column}: ${message}` : message;
}

/** The job file, the configuration or the usage is wrong. It holds every mistake that was found. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly diagnostics: readonly Diagnostic[];

  constructor(problem: string | readonly Diagnostic[], position?: Position) {
    const diagnostics = typeof problem === 'string' ? [errorAt(problem, position)] : problem;
    super(diagnostics.map(formatDiagnostic).join('\n'));
    this.diagnostics = diagnostics;
  }
}

/** The job was valid, but running it failed: a server is unreachable, a record is bad, a statement is refused. */
export class RunError extends Error {
  override readonly name: string = 'RunError';
  readonly position?: Position;

  constructor(message: string, options: { readonly position?: Position; readonly cause?: unknown } = {}) {
    super(formatDiagnostic({ message, position: options.position }), { cause: options.cause });
    this.position = options.position;
  }
}

/** The message of whatever was thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}

/** The message of what was thrown, with a RunError's position kept separate from the text. */
export function placedMessageOf(error: unknown): Pick<Diagnostic, 'message' | 'position'> {
  const position = error instanceof RunError ? error.position : undefined;
  return { message: messageOf(error).slice(formatDiagnostic({ message: '', position }).length), position };
}

/** Runs `check` and gives the mistakes that it throws, so that a caller can go on and collect more. */
export function diagnosticsOf(check: () => unknown): Diagnostic[] {
  try {
    check();
    return [];
  } catch (error) {
    if (error instanceof InputError) return [...error.diagnostics];
    throw error;
  }
}

/** The result of `read`, or undefined if it throws an InputError. For a caller that does not report the mistakes. */
export function unlessInvalid<T>(read: () => T): T | undefined {
  let result: T | undefined;
  diagnosticsOf(() => (result = read()));
  return result;
}

/** Whether `error` is a system error with one of these codes, such as ENOENT. */
export function hasErrorCode(error: unknown, ...codes: readonly string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}

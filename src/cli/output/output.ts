import { inspect } from 'node:util';
import { type Diagnostic, formatDiagnostic, InputError, placedMessageOf } from '../../diagnostics/errors.js';
import type { Progress, Reporter } from '../../diagnostics/reporter.js';
import { toJson } from './json.js';
import { createProgressView } from './progress-view.js';

export interface OutputOptions {
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
}

/** All that a command prints: results to stdout, the rest to stderr, and no secret to either. */
export class Output implements Reporter {
  readonly #options: OutputOptions;
  readonly #progress = createProgressView(process.stderr);
  #redact = (text: string): string => text;
  #printedDocument = false;

  constructor(options: OutputOptions) {
    this.#options = options;
  }

  /** Everything printed from now on passes through `secrets`. */
  hide(secrets: { redact(text: string): string }): void {
    const earlier = this.#redact;
    this.#redact = (text) => secrets.redact(earlier(text));
  }

  result(text: string): void {
    this.#write(process.stdout, this.#redact(text));
  }

  /** The one document of `--json`. */
  document(value: object): void {
    this.#printedDocument = true;
    this.#write(process.stdout, toJson(value, { indent: 2, edit: this.#redact }));
  }

  info(message: string): void {
    if (!this.#options.quiet) this.#say(message);
  }

  warn(message: string): void {
    this.#say(`warning: ${message}`);
  }

  debug(message: string): void {
    if (this.#options.verbose) this.#say(message);
  }

  progress(progress: Progress): void {
    if (!this.#options.quiet) this.#progress.update({ ...progress, task: this.#redact(progress.task) });
  }

  diagnostic({ severity, message, position }: Diagnostic): void {
    this.#say(formatDiagnostic({ position, message: `${severity}: ${message}` }));
  }

  /** Says why something failed, and returns the exit status for that. */
  explain(error: unknown): number {
    for (const diagnostic of diagnosticsOf(error)) this.diagnostic(diagnostic);
    if (this.#options.verbose) this.#say(inspect(error, { depth: 8 }));
    return error instanceof InputError ? 2 : 1;
  }

  /** Like `explain`, for a failure of the whole command. With `--json`, it also prints the document. */
  failure(error: unknown): number {
    const status = this.explain(error);
    if (this.#options.json && !this.#printedDocument) {
      const errors = diagnosticsOf(error).filter(({ severity }) => severity === 'error');
      this.document({ status: 'failed', errors: errors.map(({ message, position }) => ({ message, ...position })) });
    }
    return status;
  }

  /** Takes the bars off the terminal, and waits until what was printed has left the process. */
  async close(): Promise<void> {
    this.#progress.close();
    await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  }

  #say(message: string): void {
    this.#write(process.stderr, this.#redact(message));
  }

  #write(stream: NodeJS.WriteStream, text: string): void {
    this.#progress.around(() => stream.write(`${text}\n`));
  }
}

function diagnosticsOf(error: unknown): readonly Diagnostic[] {
  if (error instanceof InputError) return error.diagnostics;
  return [{ severity: 'error', ...placedMessageOf(error) }];
}

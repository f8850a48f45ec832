import { spawn } from 'node:child_process';
import { on } from 'node:events';
import { AlreadyRunning, isAlreadyRunning } from '../diagnostics/already-running.js';
import { type Diagnostic, InputError, RunError, placedMessageOf } from '../diagnostics/errors.js';
import type { Progress, Reporter } from '../diagnostics/reporter.js';
import { packageFile } from '../toolchain/package-file.js';

interface Failure extends Omit<Diagnostic, 'severity'> {
  readonly kind: 'failure';
  readonly stack?: string;
  readonly alreadyRunning?: boolean;
}

type Message =
  | { readonly kind: 'info' | 'warn' | 'debug'; readonly text: string }
  | { readonly kind: 'progress'; readonly progress: Progress }
  | { readonly kind: 'answer'; readonly value: unknown }
  | { readonly kind: 'mistakes'; readonly diagnostics: readonly Diagnostic[] }
  | Failure;

/** A child process that will outlive this one. Until `leave`, its messages go to our reporter. */
export interface Background {
  /** Sends a request through a private pipe, so it may hold secrets. Throws the child's error if the child fails. */
  ask<Answer>(request: object): Promise<Answer>;
  /** Detaches from the child. A child that has not finished starting then exits. */
  leave(): void;
}

/** The parent, as a `Background` process sees it. */
export interface ParentProcess {
  readonly reporter: Reporter;
  /** Aborts if the parent leaves or dies before the last answer. */
  readonly signal: AbortSignal;
  /** Undefined once the parent has left. */
  request<Request>(): Promise<Request | undefined>;
  answer(value: unknown, options?: { readonly last: boolean }): Promise<void>;
  fail(error: unknown): Promise<void>;
}

export function startBackground(role: string, reporter: Reporter, signal?: AbortSignal): Background {
  const child = spawn(process.execPath, [packageFile('dist/background.js'), role], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
  });
  const messages = on(child, 'message') as AsyncIterableIterator<[Message]>;
  child.on('disconnect', () => child.emit('message', { kind: 'failure', message: 'The background process has died.' }));
  const stop = (): void => void child.kill('SIGTERM');
  signal?.addEventListener('abort', stop);
  return {
    async ask<Answer>(request: object) {
      signal?.throwIfAborted();
      child.send(request, () => {});
      for (;;) {
        const [message] = (await messages.next()).value as [Message];
        if (message.kind === 'answer') return message.value as Answer;
        if (message.kind === 'mistakes') throw new InputError(message.diagnostics);
        if (message.kind === 'failure') {
          const { position, stack, alreadyRunning } = message;
          const ErrorClass = alreadyRunning ? AlreadyRunning : RunError;
          throw Object.assign(new ErrorClass(message.message, { position }), stack && { stack });
        }
        if (message.kind === 'progress') reporter.progress(message.progress);
        else reporter[message.kind](message.text);
      }
    },
    leave() {
      signal?.removeEventListener('abort', stop);
      if (child.connected) child.disconnect();
      child.unref();
    },
  };
}

export function connectToParent(): ParentProcess {
  const controller = new AbortController();
  const requests = on(process, 'message');
  let needed = true;
  for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => controller.abort());
  process.on('disconnect', () => {
    if (needed) controller.abort();
    (process as NodeJS.EventEmitter).emit('message', undefined);
  });
  const send = (message: Message): Promise<void> =>
    new Promise((sent) =>
      needed && process.connected ? process.send?.(message, undefined, {}, () => sent()) : sent(),
    );
  const say = (kind: 'info' | 'warn' | 'debug') => (text: string) => void send({ kind, text });
  return {
    reporter: {
      info: say('info'),
      warn: say('warn'),
      debug: say('debug'),
      progress: (progress) => void send({ kind: 'progress', progress }),
    },
    signal: controller.signal,
    request: async <Request>() => ((await requests.next()).value as [Request | undefined])[0],
    answer(value, { last } = { last: true }) {
      const sending = send({ kind: 'answer', value });
      needed &&= !last;
      return sending;
    },
    fail(error) {
      if (error instanceof InputError) return send({ kind: 'mistakes', diagnostics: error.diagnostics });
      const { stack } = error as Error;
      return send({ kind: 'failure', ...placedMessageOf(error), stack, alreadyRunning: isAlreadyRunning(error) });
    },
  };
}

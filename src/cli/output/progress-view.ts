import type { Progress } from '../../diagnostics/reporter.js';
import { formatProgress } from './progress-line.js';

export interface ProgressView {
  update(progress: Progress): void;
  /** Keeps the bars below whatever `print` writes. */
  around(print: () => void): void;
  close(): void;
}

type Screen = Pick<NodeJS.WriteStream, 'isTTY' | 'write'> & { readonly rows?: number };

interface Task {
  progress: Progress;
  samples: { readonly time: number; readonly done: number }[];
  printedAt: number;
  printed?: Progress;
}

const rateWindowMillis = 5_000;
const redrawMillis = 100;
const plainLineMillis = 10_000;

/** Draws bars on a terminal. Elsewhere it prints a line when a task changes state, and at intervals while it runs. */
export function createProgressView(
  screen: Screen,
  now: () => number = () => performance.now(),
  terminal = process.env.TERM,
): ProgressView {
  const live = screen.isTTY && terminal !== 'dumb';
  const tasks = new Map<string, Task>();
  let drawnLines = 0;
  let redraw: NodeJS.Timeout | undefined;

  function record(progress: Progress): Task {
    const task = tasks.get(progress.task) ?? { progress, samples: [], printedAt: 0 };
    tasks.set(progress.task, task);
    task.progress = progress;
    if (progress.done !== undefined) task.samples.push({ time: now(), done: progress.done });
    while (task.samples.length > 2 && now() - task.samples[1].time > rateWindowMillis) task.samples.shift();
    return task;
  }

  function lineOf({ progress, samples }: Task): string {
    const [first, last] = [samples[0], samples.at(-1)];
    const seconds = last ? (last.time - first.time) / 1000 : 0;
    const rate = last && seconds >= 0.2 ? Math.max(0, last.done - first.done) / seconds : undefined;
    return formatProgress(progress, { rate, bar: live });
  }

  function erase(): void {
    if (drawnLines > 0) screen.write(`\x1b[${drawnLines}A\r\x1b[J`);
    drawnLines = 0;
  }

  function draw(): void {
    erase();
    if (!live || tasks.size === 0) return;
    // With wrapping off a long line stays one row, so the rows to erase can be counted.
    const lines = visibleLines();
    screen.write(`\x1b[?7l${lines.join('\n')}\x1b[?7h\n`);
    drawnLines = lines.length;
  }

  /** Lines that scroll off the screen cannot be erased, so show only the tasks that are furthest behind. */
  function visibleLines(): string[] {
    const room = Math.max((screen.rows || Infinity) - 2, 1);
    if (tasks.size <= room + 1) return [...tasks.values()].map(lineOf);
    const behind = [...tasks.values()].sort((a, b) => (b.progress.remaining ?? 0) - (a.progress.remaining ?? 0));
    return [...behind.slice(0, room).map(lineOf), `and ${tasks.size - room} more`];
  }

  function printPlain(task: Task): void {
    const { progress, printed } = task;
    const moved = progress.done !== printed?.done || progress.remaining !== printed?.remaining;
    const isDue = progress.finished || now() - task.printedAt >= plainLineMillis;
    if (progress.state === printed?.state && !(moved && isDue)) return;
    screen.write(`${lineOf(task)}\n`);
    task.printed = progress;
    task.printedAt = now();
  }

  return {
    update(progress) {
      const task = record(progress);
      if (progress.finished) tasks.delete(progress.task);
      if (!live) return printPlain(task);
      if (progress.finished) {
        erase();
        screen.write(`${lineOf(task)}\n`);
        return draw();
      }
      redraw ??= setTimeout(() => {
        redraw = undefined;
        draw();
      }, redrawMillis).unref();
    },
    around(print) {
      erase();
      print();
      draw();
    },
    close() {
      clearTimeout(redraw);
      tasks.clear();
      erase();
    },
  };
}

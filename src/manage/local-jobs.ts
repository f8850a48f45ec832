import { join } from 'node:path';
import { RunError } from '../diagnostics/errors.js';
import { sendControlRequest } from '../resident/control-socket.js';
import { type Registered, listFolder, registeredIn } from '../resident/register.js';
import type { JobStatus } from '../run/status/job-status.js';
import {
  type FoundLaunch,
  type LaunchEnd,
  type LaunchInfo,
  type LaunchEntry,
  runsFolder,
} from '../run/status/launch-info.js';
import { pause } from '../time/pause.js';

const answerWithinMillis = 90_000;

/** Of each job, or of one, the launches that run on this machine, or else the last that did. */
export async function localJobs(home: string, name?: string): Promise<FoundLaunch[]> {
  const folders =
    name === undefined
      ? (await listFolder(runsFolder(home))).map((own) => join(runsFolder(home), own))
      : [runsFolder(home, name)];
  const found = folders.map(async (folder) => {
    const entries = await registeredIn<LaunchEntry>(folder);
    const living = entries.filter(({ alive }) => alive);
    return Promise.all((living.length > 0 ? living : entries.slice(0, 1)).map((entry) => jobOf(entry, folder)));
  });
  return (await Promise.all(found)).flat();
}

async function jobOf(entry: Registered<LaunchEntry>, parent: string): Promise<FoundLaunch> {
  const { folder, socket, pid, alive, details } = entry;
  async function last(): Promise<JobStatus> {
    const { outcome } =
      (await registeredIn<LaunchEntry>(parent)).find((other) => other.folder === folder)?.details ?? {};
    const failure = `Its process, ${pid}, ended without a word: it was killed, or the machine went down.`;
    return (
      outcome ?? { name: details.name, state: 'lost', where: 'local', startedAt: details.startedAt, failure, tasks: [] }
    );
  }
  const answer = alive ? await inTime(sendControlRequest<LaunchInfo>(socket, { verb: 'status' }), entry) : undefined;
  return {
    ...(answer ?? { status: await last(), parts: [] }),
    end: async (verb) =>
      (await sendControlRequest<LaunchEnd>(socket, { verb })) ?? { status: await last(), savepoints: {} },
  };
}

async function inTime<Answer>(asking: Promise<Answer>, { pid, details }: Registered<LaunchEntry>): Promise<Answer> {
  const answered = new AbortController();
  const late = pause(answerWithinMillis, answered.signal).then((waited) => {
    if (waited) throw new RunError(`Process ${pid} runs ${details.name}, but does not answer. Is it suspended?`);
    return asking;
  });
  return Promise.race([asking, late]).finally(() => answered.abort());
}

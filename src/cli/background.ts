// The process that `--detach`, `deploy` and `engine start` leave behind. All that it is told comes through a pipe.
import type { DetachRequest } from '../manage/detached-launch.js';
import { starterOfThisProcess } from '../resident/background.js';

const starter = starterOfThisProcess();
const exit = (status = 0): never => process.exit(status);

try {
  const request = await starter.request<DetachRequest & { readonly home: string }>();
  if (request && process.argv[2] === 'engine') {
    await (await import('../flink/local/keep-warm.js')).keepWarm(request.home, starter);
  } else if (request) {
    await (await import('../manage/detached-launch.js')).launchDetached(request, starter, exit);
  }
  exit();
} catch (error) {
  await starter.fail(error);
  exit(1);
}

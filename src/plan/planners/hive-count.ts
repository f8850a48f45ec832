import type { Job } from '../../job/job.js';
import { insertedText, joinTexts, sliceText } from '../../sql/mapped-text.js';
import type { Statement } from '../../sql/split.js';
import { keywordOf, significantTokens } from '../../sql/tokenizer.js';
import type { SessionState } from '../steps/session-state.js';

const jobsWithModule = new WeakMap<Job, boolean>();

/** Flink reads a view's text again at each use, so one made before the module was loaded is affected too. */
function loadsHiveModule(job: Job): boolean {
  const loads =
    jobsWithModule.get(job) ??
    job.operates.some(
      (operate) => operate.kind === 'ExecuteSql' && /\bload\s+module\s+`?hive\b/i.test(operate.script.text),
    );
  jobsWithModule.set(job, loads);
  return loads;
}

/** With Hive's module ahead of the core one, Flink refuses `COUNT(*)`. `COUNT(1)` counts the same rows in either. */
export function withHiveCount(statement: Statement, job: Job, session: SessionState): Statement {
  if (!session.usesHiveModule && !loadsHiveModule(job)) return statement;
  return significantTokens(statement.text)
    .filter(
      (token, at, tokens) =>
        token.text === '*' &&
        tokens
          .slice(Math.max(at - 2, 0), at + 2)
          .map(keywordOf)
          .join('') === 'COUNT(*)',
    )
    .reduce((result: Statement, { start }) => {
      const parts = [sliceText(result, 0, start), insertedText('1', result, start), sliceText(result, start + 1)];
      return { ...result, ...joinTexts(parts) };
    }, statement);
}

import type { Job, Operate } from '../../job/job.js';
import { editText } from '../../sql/mapped-text.js';
import type { Statement } from '../../sql/split.js';
import { keywordOf, significantTokens } from '../../sql/tokenizer.js';
import type { SessionState } from '../steps/session-state.js';

const jobsWithModule = new WeakMap<Job, boolean>();

/** Flink reads a view's text again at each use, so the module also affects views that were created before it. */
function loadsHiveModule(job: Job): boolean {
  const mentionsLoad = (operate: Operate): boolean =>
    operate.kind === 'ExecuteSql' && /\bload\s+module\s+`?hive\b/i.test(operate.script.text);
  const loads = jobsWithModule.get(job) ?? job.operates.some(mentionsLoad);
  jobsWithModule.set(job, loads);
  return loads;
}

/** With Hive's module ahead of the core one, Flink refuses `COUNT(*)`. `COUNT(1)` counts the same rows in either. */
export function withHiveCount(statement: Statement, job: Job, session: SessionState): Statement {
  if (!session.usesHiveModule && !loadsHiveModule(job)) return statement;
  const tokens = significantTokens(statement.text);
  const words = tokens.map(keywordOf);
  const edits = tokens
    .filter(({ text }, at) => text === '*' && words.slice(Math.max(at - 2, 0), at + 2).join('') === 'COUNT(*)')
    .map(({ start }) => ({ start, end: start + 1, text: '1' }));
  return edits.length > 0 ? { ...statement, ...editText(statement, edits) } : statement;
}

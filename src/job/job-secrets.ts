import type { Secrets } from '../config/config.js';
import { diagnosticsOf } from '../diagnostics/errors.js';
import { parseOptionList } from '../sql/option-list.js';
import { readSetting } from '../sql/setting.js';
import { spansBetweenSemicolons } from '../sql/split.js';
import { isName } from '../sql/token-lists.js';
import { keywordOf, significantTokens, type SqlSyntax, type Token, tokenAt, unquote } from '../sql/tokenizer.js';
import type { Script } from '../text/script.js';
import type { Job } from './job.js';

const beforeOptions = ['WITH', 'OPTIONS', 'SET'];
const beforeColumns = ['TABLE', 'SELECT', 'UPDATE', 'DELETE', 'MERGE', 'WHERE', 'ON'];

/** True if column names start at this token, false if option names do, and undefined if nothing changes. */
function startsColumns(tokens: readonly Token[], index: number): boolean | undefined {
  const [before, word, after] = [-1, 0, 1].map((step) => keywordOf(tokens[index + step]));
  if (word === ';' || word === 'CREATE' || (word === '(' && beforeOptions.includes(before))) return false;
  const isPartOfName = ['.', '-'].includes(before) || ['.', '-', '='].includes(after);
  return (beforeColumns.includes(word) && !isPartOfName) || undefined;
}

/** The name before an "=". Without quotes it may be several tokens, as `s3.secret-key` is. */
function optionName(text: string, last: Token): string {
  if (last.kind !== 'word') return unquote(last);
  return /[\w.-]*$/.exec(text.slice(Math.max(last.start - 100, 0), last.start))?.[0] + last.text;
}

/** Learns secrets from SET statements, which need no quotes. A value that is still a param is skipped. */
function learnSettings(secrets: Secrets, text: string, tokens: readonly Token[], syntax: SqlSyntax): void {
  for (const { start, end } of spansBetweenSemicolons(tokens)) {
    const setting = keywordOf(tokenAt(text, start, syntax)) === 'SET' && readSetting(text.slice(start, end));
    if (setting && !/^[:#]/.test(setting.value)) secrets.learn({ [setting.key]: setting.value });
  }
}

/** Learns the secrets that SQL spells out: options of WITH, SET and hints, URLs, `PASSWORD 'x'`, `IDENTIFIED BY 'x'`. */
export function learnSqlSecrets(secrets: Secrets, sql: string, syntax: SqlSyntax = 'flink'): void {
  const text = sql.replaceAll('/*+', ' ');
  const tokens = significantTokens(text, syntax);
  learnSettings(secrets, text, tokens, syntax);
  let amongColumns = false;
  tokens.forEach((token, index) => {
    amongColumns = startsColumns(tokens, index) ?? amongColumns;
    if (token.kind !== 'string' && !token.text.startsWith('"')) return;
    const [key, before] = [tokens[index - 2], keywordOf(tokens[index - 1])];
    // A column called `token` or `signature` holds data, and masking that would change a query's rows.
    const isBareOption = isName(key) && (!amongColumns || (token.kind === 'string' && /passw/i.test(key.text)));
    const isOption = before === '=' && (key?.kind === 'string' || isBareOption);
    const isPassword = before === 'PASSWORD' || (before === 'BY' && keywordOf(key) === 'IDENTIFIED');
    secrets.learn({ [isOption ? optionName(text, key) : isPassword ? 'password' : 'text']: unquote(token) });
  });
}

function learnOptionList(secrets: Secrets, { text }: Script): void {
  // A list may parse only once its fragments are decided, so each pair is also tried alone.
  for (const part of [text, ...text.split(/[\n,]|#\[|\]/)]) diagnosticsOf(() => secrets.learn(parseOptionList(part)));
}

/** Learns the secrets that a job file holds itself, in its configuration, params and scripts. */
export function learnJobSecrets(secrets: Secrets, job: Job): void {
  secrets.learn(job.configuration);
  for (const [name, value] of Object.entries(job.params)) {
    if (typeof value === 'string') secrets.learn({ [name]: value });
  }
  for (const operate of job.operates) {
    if ('script' in operate) learnSqlSecrets(secrets, operate.script.text);
    if (operate.kind !== 'DataSync') continue;
    for (const list of [operate.fromConfig, operate.toConfig]) if (list) learnOptionList(secrets, list);
  }
}

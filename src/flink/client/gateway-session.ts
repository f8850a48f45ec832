import { RunError, messageOf } from '../../diagnostics/errors.js';
import type { Options } from '../../sql/option-list.js';
import type { FlinkJob, FlinkQuery, FlinkResult, FlinkRow, FlinkSession, StatementOptions } from '../flink-engine.js';
import { pollPause } from './polling.js';
import type { RestClient } from './rest-client.js';
import { type ResultPage, parseResultPage } from './result-page.js';

/** A statement that the gateway has accepted, with the first page of its result. */
interface Operation {
  readonly path: string;
  readonly first: ResultPage;
}

/** A gateway ends a session that is idle, by default after ten minutes. */
const heartbeatMillis = 20_000;

export class GatewaySession implements FlinkSession {
  private heartbeat?: NodeJS.Timeout;

  private constructor(
    private readonly gateway: RestClient,
    private readonly jobOf: (id: string) => FlinkJob,
    private readonly path: string,
  ) {
    const beat = { method: 'POST', path: `${path}/heartbeat`, repeatable: true };
    this.heartbeat = setInterval(() => void gateway.send(beat).catch(() => {}), heartbeatMillis).unref();
  }

  static async open(gateway: RestClient, jobOf: (id: string) => FlinkJob, properties: Options): Promise<FlinkSession> {
    const answer = await gateway.json<{ sessionHandle: string }>('POST', '/v2/sessions', { properties });
    return new GatewaySession(gateway, jobOf, `/v2/sessions/${answer.sessionHandle}`);
  }

  async execute(statement: string, { settings }: StatementOptions = {}): Promise<FlinkResult> {
    const operation = await this.submit(statement, settings);
    const rows: FlinkRow[] = [];
    for await (const row of this.rowsOf(operation)) rows.push(row);
    const { columns, jobId, isQuery } = operation.first;
    return { columns, rows, job: jobId && !isQuery ? this.jobOf(jobId) : undefined };
  }

  async query(statement: string, { settings, signal }: Parameters<FlinkSession['query']>[1] = {}): Promise<FlinkQuery> {
    const operation = await this.submit(statement, settings);
    return { columns: operation.first.columns, rows: this.rowsOf(operation, signal) };
  }

  async close(): Promise<void> {
    if (!this.heartbeat) return;
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
    await this.gateway.send({ method: 'DELETE', path: this.path }).catch((error: unknown) => {
      if (!isExpiry(error)) throw error;
    });
  }

  private async submit(statement: string, executionConfig: Options = {}): Promise<Operation> {
    const { operationHandle } = await this.gateway
      .json<{ operationHandle: string }>('POST', `${this.path}/statements`, { statement, executionConfig })
      .catch(explainExpiry);
    const path = `${this.path}/operations/${operationHandle}`;
    try {
      for (const since = Date.now(); ; await pollPause(since)) {
        const first = await this.fetch(`${path}/result/0?rowFormat=JSON`);
        if (first.ready) return { path, first };
      }
    } catch (error) {
      await this.release(path);
      throw error;
    }
  }

  private async *rowsOf({ path, first }: Operation, signal?: AbortSignal): AsyncGenerator<FlinkRow> {
    let page = first;
    try {
      for (let lastRowAt = Date.now(); ; page = await this.fetch(page.next)) {
        yield* page.rows;
        if (page.rows.length > 0) lastRowAt = Date.now();
        else if (page.next) await pollPause(lastRowAt, signal);
        if (!page.next || signal?.aborted) return;
      }
    } finally {
      const abandoned = page.next && first.isQuery ? first.jobId : undefined;
      await this.release(path, abandoned);
    }
  }

  private async fetch(path: string): Promise<ResultPage> {
    // The gateway serves a page again until the next is asked for, so a repeated request loses no rows.
    const page = await this.gateway.send({ method: 'GET', path }).catch((error: unknown) => {
      if (!messageOf(error).includes('Could not map response to JSON')) explainExpiry(error);
      return this.gateway.send({ method: 'GET', path: path.replace('rowFormat=JSON', 'rowFormat=PLAIN_TEXT') });
    });
    return parseResultPage(page);
  }

  /** Ignores its own errors, which would hide the error that the user needs to see. */
  private async release(operationPath: string, abandonedJob?: string): Promise<void> {
    const job = abandonedJob ? this.jobOf(abandonedJob) : undefined;
    await job?.cancel().catch(() => {});
    await this.gateway.send({ method: 'DELETE', path: `${operationPath}/close` }).catch(() => {});
  }
}

function isExpiry(error: unknown): boolean {
  return /^Session '[^']*' does not exist/.test(messageOf(error));
}

function explainExpiry(cause: unknown): never {
  if (!isExpiry(cause)) throw cause;
  const message =
    "The SQL gateway has lost the job's session and its tables: it has restarted, or the session expired.";
  throw new RunError(`${message} Launch the job again.`, { cause });
}

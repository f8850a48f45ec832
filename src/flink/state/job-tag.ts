import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Options } from '../../sql/option-list.js';
import { digest } from '../../text/digest.js';
import type { JobPart } from '../flink-engine.js';

/** A JobPart as hashes. */
export interface PartTag {
  readonly key: string;
  /** How many earlier parts of the launch have the same key. */
  readonly occurrence: number;
  readonly endless: boolean;
  /** An INSERT's key is the list of its sinks. */
  readonly isInsert: boolean;
  readonly state?: { readonly query: string; readonly places: string };
}

/** What it takes to launch a version of a job again, after its file has changed. */
export interface JobSource {
  readonly text: string;
  readonly params?: Readonly<Record<string, unknown>>;
}

/** What each of our jobs on a cluster carries among its parameters. Later releases must read it. */
export interface JobTag {
  readonly name: string;
  readonly fingerprint: string;
  /** The same for all the Flink jobs of one launch. */
  readonly launch: string;
  /** How many of those are endless, as far as was known at the start. */
  readonly streams: number;
  readonly part: PartTag;
  readonly savepointDirectory?: string;
  readonly startedFrom?: { readonly path: string; readonly query: string };
  /** Absent if it holds a secret, or a param that JSON would change. */
  readonly source?: JobSource;
}

const parameters = 'pipeline.global-job-parameters';
const tagKey = 'jobs-launch';
const version = 'v1.';
const idStart = 'f10b';

export function tagOfPart({ key, endless, state }: JobPart, earlier: readonly PartTag[]): PartTag {
  const hash = (value: unknown): string => digest(JSON.stringify(value));
  return {
    key: hash(key),
    occurrence: earlier.filter((other) => other.key === hash(key)).length,
    endless,
    isInsert: Array.isArray(key),
    state: state && { query: hash([state.query, ...state.places]), places: hash(state.places) },
  };
}

export function slotOf({ key, occurrence }: PartTag): string {
  return key.slice(0, 8) + (occurrence % 256).toString(16).padStart(2, '0');
}

/** An id is `f10b`, 10 digits for the job's name, 8 for the part's key, 2 for its occurrence and 8 for a generation. */
export function idPrefixOf(name?: string, part?: PartTag): string {
  return idStart + (name === undefined ? '' : digest(name, 10)) + (part ? slotOf(part) : '');
}

export function jobIdOf(name: string, part: PartTag, generation: number): string {
  return idPrefixOf(name, part) + generation.toString(16).padStart(8, '0');
}

interface JobId {
  /** The start that all the ids of a job share, that those of one key share, and that those of one part share. */
  readonly job: string;
  readonly siblings: string;
  readonly prefix: string;
  readonly slot: string;
  readonly occurrence: number;
  readonly generation: number;
}

export function readJobId(id: string): JobId {
  return {
    job: id.slice(0, 14),
    siblings: id.slice(0, 22),
    prefix: id.slice(0, 24),
    slot: id.slice(14, 24),
    occurrence: parseInt(id.slice(22, 24), 16),
    generation: parseInt(id.slice(24), 16),
  };
}

/** Flink reads a map either whole or key by key, never both, so the user's own form is kept. */
export function tagSettings(tag: JobTag, own: Options): Options {
  const value = version + deflateRawSync(JSON.stringify(tag)).toString('base64url');
  const whole = own[parameters]?.trim();
  if (!whole) return { [`${parameters}.${tagKey}`]: value };
  return {
    [parameters]: whole.endsWith('}') ? `${whole.slice(0, -1)}, ${tagKey}: ${value}}` : `${whole},${tagKey}:${value}`,
  };
}

/** Undefined for a program that has replaced its job's parameters, and for a job that Flink could not set up. */
export function tagIn(jobParameters: Options): JobTag | undefined {
  const value = jobParameters[tagKey];
  if (!value?.startsWith(version)) return undefined;
  return JSON.parse(inflateRawSync(Buffer.from(value.slice(version.length), 'base64url')).toString()) as JobTag;
}

// What a program imports from the release is still there, with types that it still compiles against.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { folderWith } from '../../support/cli.js';
import { startTimeout } from '../../support/servers.js';
import { current, released, withBoth } from './builds.js';
import { assertSameValues } from './json-changes.js';
import { changedTypes } from './type-changes.js';

const roles = { writtenByUser: /Options$|^Reporter$/, handles: ['LoadedJob'] };
const entryOf = (build, condition) => build.file(build.manifest().exports['.'][condition]);

describe("the release's exports", function () {
  this.timeout(startTimeout);

  it('are still values of the same kind', async () => {
    const [before, after] = await withBoth(async (build) => {
      const exported = await import(pathToFileURL(entryOf(build, 'default')));
      const kindOf = (value) => (value.prototype instanceof Error ? `class ${new value('').name}` : typeof value);
      return Object.fromEntries(Object.entries(exported).map(([name, value]) => [name, kindOf(value)]));
    });
    assert.deepEqual([before.load, before.InputError], ['function', 'class InputError']);
    assertSameValues(before, after);
  });

  it('still have types that fit', () => {
    // `npm run build` leaves the declarations out.
    const tsc = [current.file('node_modules/typescript/bin/tsc'), '-p', current.file('tsconfig.types.json')];
    execFileSync(process.execPath, tsc, { stdio: 'inherit' });
    assert.deepEqual(changedTypes(entryOf(released, 'types'), entryOf(current, 'types'), roles), []);
  });

  describe('compared with an edited copy', () => {
    /** Each edit is `[from, to]`, and applies wherever the release's declarations have that text. */
    function changesAfter(edits) {
      const folder = folderWith({ 'package.json': '{ "type": "module" }' });
      cpSync(released.file('dist/types'), folder, { recursive: true });
      const unused = new Set(edits);
      for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith('.d.ts'))) {
        let text = readFileSync(join(folder, name), 'utf8');
        for (const edit of edits.filter(([from]) => text.includes(from))) {
          text = text.replaceAll(...edit);
          unused.delete(edit);
        }
        writeFileSync(join(folder, name), text);
      }
      assert.deepEqual([...unused], []);
      return changedTypes(entryOf(released, 'types'), join(folder, 'index.d.ts'), roles);
    }

    it('allow additions, and other names for inner types', () => {
      const changes = changesAfter([
        ['SyncResult', 'SyncSummary'],
        ['readonly upserts: number;', 'readonly upserts: number; readonly inserts: number;'],
        ['readonly dryRun?: boolean;', 'readonly dryRun?: boolean; readonly force?: boolean;'],
        ["| 'lost'", "| 'lost' | 'paused'"],
        ['export type StepPlan = {', "export type StepPlan = { readonly kind: 'new' } | {"],
        ['interface LoadedJob {', 'interface LoadedJob { readonly size: number;'],
        ['options?: LoadOptions)', 'options?: LoadOptions, more?: number)'],
        ['readonly onLine: (line: string)', 'readonly onLine: (line: string, number: number)'],
      ]);
      assert.deepEqual(changes, []);
    });

    it('find each kind of loss', () => {
      const losses = [
        ['function cancel(', 'function abort(', /^cancel is gone/],
        ['export type { FoundRows,', 'export type {', /^FoundRows is gone/],
        ['readonly assumeComplete?: boolean;', '', /^verify\(options\)\.assumeComplete is gone/],
        ['readonly dryRun?:', 'readonly dryRun:', /^DeployOptions\.dryRun is now required/],
        ['interface Reporter {', 'interface Reporter { trace(): void;', /^Reporter\.trace is new and required/],
        ["engine?: 'auto' | ", 'engine?: ', /^PlanOptions\.engine was/],
        ['readonly upserts: number', 'readonly upserts: string', /^launch\(\)\.syncs\[\]\.upserts was number/],
        [
          'readonly where: string',
          'readonly where?: string',
          /^JobStatus\.where was string and is string \| undefined/,
        ],
        [" | 'lost'", '', /^JobState was/],
        ['readonly mainClass?: string;', '', /^StepPlan\.mainClass is gone/],
        ['onPrint?: (line: string)', 'onPrint?: (line: string | null)', /^LaunchOptions\.onPrint\(line\) was/],
        ['source: string, options?: LoadOptions', 'source: string', /^load\(options\) is gone/],
        ['options?: PlanOptions)', 'options: PlanOptions)', /^plan\(\) needs more arguments/],
        ['Promise<JobStatus[]>', 'Promise<readonly JobStatus[]>', /^list\(\) was JobStatus\[\]/],
        ['readonly diagnostics: readonly Diagnostic[];', '', /^InputError\.diagnostics is gone/],
      ];
      const changes = changesAfter(losses.map(([from, to]) => [from, to]));
      const missed = losses
        .map(([, , report]) => report)
        .filter((report) => !changes.some((line) => report.test(line)));
      assert.deepEqual(missed, [], changes.join('\n'));
    });
  });
});

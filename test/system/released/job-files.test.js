// Each job file that the release took is still valid: its XSDs allow nothing that the current ones refuse.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { XMLParser } from 'fast-xml-parser';
import { folderWith } from '../../support/cli.js';
import { startTimeout } from '../../support/servers.js';
import { current, released, withBoth } from './builds.js';
import { assertSameFields } from './json-changes.js';

const parser = new XMLParser({ preserveOrder: true, ignoreAttributes: false, attributeNamePrefix: '' });

/** Gives nodes of `{ tag, children }` with their attributes, and leaves out the documentation. */
function nodesOf(parsed) {
  return parsed.flatMap(({ ':@': attributes, ...content }) => {
    const [[tag, children]] = Object.entries(content);
    if (!tag.startsWith('xs:') || tag === 'xs:annotation') return [];
    return [{ ...attributes, tag: tag.slice('xs:'.length), children: nodesOf(children) }];
  });
}

/**
 * What a schema allows and what it demands, by the path in a job file. The names of its types play no part, since no
 * job file holds them. `read` gives the text of a schema file.
 */
function rulesOf(file, read) {
  const schemaIn = (name) => nodesOf(parser.parse(read(name)))[0];
  const withIncludes = ({ children }) =>
    children.flatMap((node) => (node.tag === 'include' ? withIncludes(schemaIn(node.schemaLocation)) : [node]));
  const schema = schemaIn(file);
  const definitions = withIncludes(schema);
  const [allowed, demanded] = [[], []];

  function visit(node, parent, group, ancestors) {
    if (ancestors.includes(node)) return;
    const { tag, name, value, minOccurs = '1', maxOccurs } = node;
    const path = { element: `${parent}/${name}`, attribute: `${parent}/@${name}` }[tag] ?? parent;
    const optional = group.optional || minOccurs === '0' || tag === 'choice';
    const repeats = group.repeats || maxOccurs === 'unbounded';
    if (path !== parent) allowed.push(path);
    if (tag === 'element' && repeats) allowed.push(`${path} more than once`);
    if (node.mixed === 'true') allowed.push(`${path} with text`);
    if (tag === 'enumeration' || tag === 'pattern') allowed.push(`${path} = ${value}`);
    if ((tag === 'element' && !optional) || node.use === 'required') demanded.push(path);
    if (tag === 'sequence') demanded.push(`${path} in a fixed order`);
    if (/^(min|max)[A-Z]|^length$/.test(tag)) demanded.push(`${path} with ${tag} ${value}`);
    if (tag === 'restriction' && node.children.some((facet) => ['enumeration', 'pattern'].includes(facet.tag))) {
      demanded.push(`${path} from a list of values`);
    }

    const references = [node.type, node.base, node.ref, node.memberTypes].flatMap((names) => names?.split(' ') ?? []);
    allowed.push(...references.filter((type) => type.startsWith('xs:')).map((type) => `${path} as ${type}`));
    const referenced = definitions.filter((each) => references.includes(each.name));
    const inner = tag === 'element' ? {} : { optional, repeats };
    for (const child of [...referenced, ...node.children]) visit(child, path, inner, [...ancestors, node]);
  }

  for (const root of definitions.filter(({ tag }) => tag === 'element')) {
    visit(root, `{${schema.targetNamespace ?? ''}}`, { optional: true }, []);
  }
  return { allowed, demanded };
}

function changedRules(before, after) {
  // What a new element or attribute demands of its own content is no concern of an old file.
  const concernsOldFiles = (rule) =>
    before.allowed.includes(rule.includes(' ') ? rule.split(' ')[0] : rule.replace(/\/[^/]*$/, ''));
  const lost = before.allowed.filter((rule) => !after.allowed.includes(rule));
  const added = after.demanded.filter((rule) => !before.demanded.includes(rule) && concernsOldFiles(rule));
  return [...lost.map((rule) => `no longer allowed: ${rule}`), ...added.map((rule) => `now demanded: ${rule}`)];
}

const schemasOf = (build) => (name) => readFileSync(build.file(`schema/${name}`), 'utf8');

describe("the release's job files", function () {
  this.timeout(startTimeout);

  for (const file of ['flink-jobs.xsd', 'clink.xsd', 'no-namespace.xsd']) {
    it(`keep each element, attribute and value of ${file}`, () => {
      const before = rulesOf(file, schemasOf(released));
      assert.ok(before.allowed.some((rule) => rule.endsWith('/data-sync/column/@strategy = both')));
      assert.deepEqual(changedRules(before, rulesOf(file, schemasOf(current))), []);
    });
  }

  it('are compared so that a loss shows, and an addition does not', () => {
    const read = schemasOf(released);
    const changesAfter = (from, to) =>
      changedRules(
        rulesOf('no-namespace.xsd', read),
        rulesOf('no-namespace.xsd', (name) => read(name).replaceAll(from, to)),
      ).join('\n');
    const topic = '<xs:attribute name="topic" type="xs:string"';
    assert.match(changesAfter('name="bsh"', 'name="script"'), /no longer allowed: .*\/bsh$/m);
    assert.match(changesAfter('name="topic"', 'name="topics"'), /no longer allowed: .*data-sync\/@topic$/m);
    assert.match(changesAfter('value="select"', 'value="query"'), /no longer allowed: .*@method = select$/m);
    assert.match(changesAfter(topic, topic.replace('string', 'int')), /no longer allowed: .*@topic as xs:string$/m);
    assert.match(changesAfter(topic, `${topic} use="required"`), /now demanded: .*data-sync\/@topic$/m);
    assert.match(changesAfter(' maxOccurs="unbounded"', ''), /no longer allowed: .*\/jdbc more than once$/m);
    assert.equal(changesAfter(topic, `<xs:attribute name="role" type="Role"/>${topic}`), '');
    assert.equal(changesAfter('"DataSync"', '"Sync"'), '');
  });

  it('are still valid: its examples, and its samples in XML and JSON', async () => {
    const filesIn = (folder, pattern) =>
      readdirSync(released.file(folder), { recursive: true })
        .filter((name) => pattern.test(name) && !/(pom|hive-site)\.xml$/.test(name))
        .map((name) => released.file(`${folder}/${name}`));
    const files = [...filesIn('jobs', /\.(xml|sql)$/), ...filesIn('test/unit/job/samples', /\.(xml|json)$/)];
    const [before, after] = await withBoth(async (build) =>
      JSON.parse((await build.run(folderWith(), 'validate', ...files, '--json')).stdout),
    );
    const validIn = (result) => result.files.filter(({ valid }) => valid).map(({ file }) => file);
    assert.ok(validIn(before).length > 20 && validIn(before).some((file) => file.endsWith('.json')));
    assert.deepEqual(
      validIn(before).filter((file) => !validIn(after).includes(file)),
      [],
    );
    assertSameFields(before, after);
  });
});

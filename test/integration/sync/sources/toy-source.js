// A format and a source that src/ knows nothing of. As a program, this file runs the job that it is given with them.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { launch, load } from '../../../../src/index.js';
import { BadMessage } from '../../../../src/sync/formats/format.js';
import { chooseFormat, formats } from '../../../../src/sync/formats/formats.js';
import { rowOfValues } from '../../../../src/sync/formats/row.js';
import { sources } from '../../../../src/sync/sources/sources.js';
import { textEncodings } from '../../../../src/sync/values/usual-encodings.js';

/** A key and a value are each `name=text;name=text`, and together make the row. A message without a value deletes. */
const pairsFormat = {
  changes: true,
  placeholders: false,
  onFlink: false,
  options: [],
  usualEncodings: textEncodings,
  reader: (fields) => ({
    declared: () => [],
    metadata: {},
    read({ key, value }, visitor) {
      const pairs = [key, value].flatMap((bytes) => bytes?.toString().split(';') ?? []).map((pair) => pair.split('='));
      if (pairs.some((pair) => pair.length !== 2)) throw new BadMessage('a pair has no "="');
      const texts = new Map(pairs);
      const row = rowOfValues(
        fields.map(({ name }) => (texts.has(name) ? { token: 'string', text: texts.get(name) } : null)),
      );
      visitor[value ? 'insert' : 'delete'](row);
    },
  }),
};

const place = { topic: 'journal', partition: 0 };
const linesPerFetch = 20;

function messagesIn({ path }) {
  const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
  return lines.map((line, offset) => {
    const [key, value = null] = line.split(' ').map((text) => Buffer.from(text));
    return { ...place, offset, timestamp: 0, timestampType: 'CreateTime', key, value, headers: [] };
  });
}

/** Each line of the file `path` is a message: a key, a space and a value. `pause-millis` slows the reading. */
const journalSource = {
  reads: ({ options }) => options.connector === 'journal',
  plan: (base) => ({
    ...base,
    ...chooseFormat(base.datasource.options),
    kind: 'messages',
    label: 'a journal',
    topics: [place.topic],
  }),
  async openStream({ source: { datasource } }) {
    const messages = messagesIn(datasource.options);
    return {
      startMode: 'its first line',
      discoveryMillis: 0,
      partitions: async () => [{ ...place, first: 0, end: messages.length }],
      startOffsets: async ([partition], [stored]) => [{ ...partition, offset: stored?.offset ?? 0 }],
      acknowledge: async () => {},
      acknowledged: async () => [],
      async *read(ranges, { signal }) {
        for (const { offset, until } of ranges) {
          const end = Math.min(until, messages.length);
          for (let from = offset; from < end && !signal?.aborted; from += linesPerFetch) {
            const nextOffset = Math.min(from + linesPerFetch, end);
            yield { ...place, messages: messages.slice(from, nextOffset), nextOffset, endOffset: messages.length };
            await sleep(Number(datasource.options['pause-millis'] ?? 0));
          }
        }
      },
    };
  },
};

/** Gives the function that removes them again. */
export function addToys() {
  formats.pairs = pairsFormat;
  sources.push(journalSource);
  return () => {
    delete formats.pairs;
    sources.splice(sources.indexOf(journalSource), 1);
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  addToys();
  await launch(await load(process.argv[2]), { untilCaughtUp: true });
}

import { dialects, dialectSuggestedBy } from '../databases/dialects.js';
import { namespacePrefix } from '../job/roots.js';
import { type Markup, markup } from '../text/markup.js';
import type { ProjectFile } from './project-file.js';

export interface StarterSync {
  readonly from: string;
  readonly to: string;
  readonly table: string;
  readonly topic?: string;
}

function jobText(comment: string, attributes: Markup, body: Markup): string {
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<!-- ${comment} -->
<flink-jobs xmlns="${namespacePrefix}flink-jobs"${attributes}>
${body}
</flink-jobs>
`.source;
}

export function firstJob(): ProjectFile {
  const body = markup`  <params>
    <param name="least">10</param>
  </params>
  <sql-query><![CDATA[
    SELECT city, SUM(amount) AS revenue
    FROM (VALUES ('Lima', 12), ('Oslo', 30), ('Lima', 25), ('Oslo', 4)) AS sales (city, amount)
    WHERE amount >= CAST(:least AS INT)
    GROUP BY city
    ORDER BY revenue DESC
  ]]></sql-query>`;
  const comment = 'Needs no server: Flink sums four rows and prints a table. Try it with -p least=20.';
  return { path: 'jobs/first-job.xml', text: jobText(comment, markup` runtimeMode="BATCH"`, body) };
}

export function syncJob({ from, to, table, topic }: StarterSync): ProjectFile {
  const name = table.replace(/[^\p{L}\p{N}_]+/gu, '-').replace(/^-|-$/g, '') || 'all';
  const topicAttribute = topic !== undefined && markup` topic="${topic}"`;
  const body = markup`  <data-sync from="${from}"${topicAttribute} to="${to}" table="${table}"/>`;
  const comment = 'Keeps a table up to date from a stream of changes. Columns, types and the key come from the table.';
  return { path: `jobs/sync-${name.slice(0, 60)}.xml`, text: jobText(comment, markup``, body) };
}

/** Base, dev and prod properties for a Kafka and a database, which is MySQL if its name says so. */
export function propertiesFiles({ from, to }: Pick<StarterSync, 'from' | 'to'>): ProjectFile[] {
  const variable = (name: string, fallback: string): string =>
    /^[A-Za-z][\w-]*$/.test(name) ? name.toUpperCase().replaceAll('-', '_') : fallback;
  const [source, target] = [variable(from, 'SOURCE'), variable(to, 'TARGET')];
  const { url, user } = dialects[dialectSuggestedBy(to)].localServer;
  const base = `# What all environments share. -e dev or -e prod also reads that environment's file, which wins.
# \${NAME:default} is the environment variable NAME, or else the default. Keep secrets there, out of this file.

datasource.${from}.connector=kafka
datasource.${from}.properties.bootstrap.servers=\${${source}_BROKERS:127.0.0.1:9092}
datasource.${from}.scan.startup.mode=earliest-offset
# Or canal-json, maxwell-json, json, csv
datasource.${from}.format=debezium-json

datasource.${to}.connector=jdbc
datasource.${to}.url=\${${target}_URL:${url}}
datasource.${to}.username=\${${target}_USER:${user}}
datasource.${to}.password=\${${target}_PASSWORD:}
`;
  const dev = `# Read with -e dev, or JOBS_LAUNCH_ENV=dev.

# A bad message goes to a table of dead letters, and the sync carries on.
data.sync.errors=dead-letter
`;
  const prod = `# Read with -e prod, or JOBS_LAUNCH_ENV=prod. There are no defaults: a job that lacks a variable does not start.

datasource.${from}.properties.bootstrap.servers=\${${source}_BROKERS}

datasource.${to}.url=\${${target}_URL}
datasource.${to}.username=\${${target}_USER}
datasource.${to}.password=\${${target}_PASSWORD}
`;
  return Object.entries({ '': base, '-dev': dev, '-prod': prod }).map(([ending, text]) => ({
    path: `flink-jobs${ending}.properties`,
    text,
  }));
}

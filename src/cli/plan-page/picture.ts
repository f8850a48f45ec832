import stringWidth from 'string-width';
import { type Markup, markup } from '../../text/markup.js';
import type { Flow, Dataset } from './flows.js';

const box = { width: 260, height: 48 };
const rowHeight = 58;
const headingHeight = 30;
const columns = { sources: 1, operates: 371, targets: 741 };
/** How many narrow characters fit in a box. */
const room = 29;

function shortened(text: string): string {
  if (stringWidth(text) <= room) return text;
  const characters = [...text].slice(0, room);
  while (stringWidth(characters.join('')) >= room) characters.pop();
  return `${characters.join('')}…`;
}

function labelledBox(kind: string, x: number, middle: number, { name, detail }: Dataset): Markup {
  return markup`<g class="${kind}" transform="translate(${x} ${middle - box.height / 2})"><title>${name} (${detail})</title>
<rect width="${box.width}" height="${box.height}" rx="7"/>
<text class="name" x="12" y="20">${shortened(name)}</text><text class="detail" x="12" y="38">${shortened(detail)}</text></g>`;
}

function arrow(column: number, from: number, nextColumn: number, to: number): Markup {
  const [start, end] = [column + box.width, nextColumn - 8];
  const bend = (start + end) / 2;
  return markup`<path class="arrow" d="M${start} ${from}C${bend} ${from} ${bend} ${to} ${end} ${to}" marker-end="url(#tip)"/>`;
}

function heightOf({ sources, targets }: Flow): number {
  return Math.max(sources.length, targets.length, 1) * rowHeight + 12;
}

function band(flow: Flow, top: number): Markup {
  const { operate, number, work, sources, targets } = flow;
  const middle = top + heightOf(flow) / 2;
  const side = (role: 'source' | 'target', datasets: readonly Dataset[], arrowAt: (y: number) => Markup): Markup[][] =>
    datasets.map((dataset, index) => {
      const level = middle + (index - (datasets.length - 1) / 2) * rowHeight;
      const kind = dataset.transient ? `${role} transient` : role;
      return [labelledBox(kind, columns[`${role}s`], level, dataset), arrowAt(level)];
    });
  const left = side('source', sources, (level) => arrow(columns.sources, level, columns.operates, middle));
  const right = side('target', targets, (level) => arrow(columns.operates, middle, columns.targets, level));
  const label = { name: `${number}. ${operate.type}`, detail: work };
  const centre = labelledBox(`operate ${operate.status}`, columns.operates, middle, label);
  return markup`<g class="flow">${left}<a href="#operate-${number}">${centre}</a>${right}</g>\n`;
}

/** A band for each operate, in the order in which they run, so that no two lines cross however long the job is. */
export function picture(flows: readonly Flow[]): Markup {
  let top = headingHeight;
  const bands = flows.map((flow) => band(flow, (top += heightOf(flow)) - heightOf(flow)));
  const headings = Object.entries(columns).map(
    ([name, x]) => markup`<text class="heading" x="${x}" y="18">${name}</text>`,
  );
  return markup`<svg viewBox="0 0 ${columns.targets + box.width + 1} ${top}" role="group" aria-label="Sources, operates and targets">
<defs><marker id="tip" viewBox="0 0 8 8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse"><path d="M0 0L8 4L0 8z"/></marker></defs>
${headings}
${bands}</svg>`;
}

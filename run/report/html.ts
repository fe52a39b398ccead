import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { numberText } from '../../core/units.js';
import { BUNDLE, packageVersion } from '../package-root.js';
import type { ReportData } from './report-data.js';

export class Html {
  constructor(readonly text: string) {}
}

export type Content = Html | string | number | null | undefined | false | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return content || content === 0 ? String(content).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`) : '';
}

/** Whatever goes into this template is text, unless it came from the template itself. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, i) => part + render(values[i])).join(''));
}

/** As the terminal's tables: a heading that starts with ">" is aligned right. */
export function table(
  headings: readonly string[],
  rows: readonly { bad?: boolean; cells: readonly Content[] }[],
): Html {
  const align = headings.map((heading) => (heading.startsWith('>') ? 'number' : heading === '' ? 'chart' : ''));
  const cell = (content: Content) => (typeof content === 'number' ? numberText(content) : (content ?? '–'));
  const head = headings.map((heading, i) => markup`<th class="${align[i]}">${heading.replace(/^>/, '')}</th>`);
  const body = rows.map(
    ({ bad, cells }) =>
      markup`<tr class="${bad && 'bad'}">${cells.map((content, i) => markup`<td class="${align[i]}">${cell(content)}</td>`)}</tr>`,
  );
  return markup`<div class="table"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

/** Two bars and a limit, on a scale where the limit is at two thirds. */
export function gauge(seen: number | null, bound: number | null, limit: number | null): Html {
  const scale = 1.5 * (limit ?? Math.max(seen ?? 0, bound ?? 0, 1));
  const bar = (kind: string, value: number | null) =>
    value !== null && markup`<i class="${kind}" style="width:${Math.min(100, (100 * value) / scale).toFixed(1)}%"></i>`;
  return markup`<div class="gauge">${bar('bound', bound)}${bar('seen', seen)}${limit !== null && markup`<i class="limit"></i>`}</div>`;
}

export function legend(entries: Record<string, string>): Html {
  return markup`<span class="legend">${Object.entries(entries).map(([kind, text]) => markup`<span><i class="${kind}"></i>${text}</span>`)}</span>`;
}

export function section(title: string, note: Content, body: Content): Html {
  return markup`<section><header><h2>${title}</h2><p>${note}</p></header>${body}</section>`;
}

export function verdict(
  tone: 'good' | 'warn' | 'bad',
  headline: string,
  details: Content,
  figures: Record<string, string>,
): Html {
  const tiles = Object.entries(figures).map(([name, value]) => markup`<div><dd>${value}</dd><dt>${name}</dt></div>`);
  return markup`<section id="verdict" class="${tone}"><h1>${headline}</h1>${details}<dl>${tiles}</dl></section>`;
}

export function warningList(warnings: readonly string[]): Content {
  return (
    warnings.length > 0 &&
    section('Warnings', '', markup`<ul>${warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`)
  );
}

/** One file that needs nothing else, and may load nothing else. */
export function page(title: string, body: Content, data?: ReportData): string {
  const asset = (name: string) => new Html(readFileSync(join(BUNDLE, name), 'utf8'));
  const json = new Html(JSON.stringify(data ?? null).replaceAll('<', '\\u003c'));
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,"><title>${title} · bitslot</title><style>${asset('report.css')}</style></head>
<body><main><p class="subject"><b>${title}</b><span>bitslot ${packageVersion()}</span></p>${body}</main>
${data && markup`<script type="application/json" id="data">${json}</script><script>${asset('report.js')}</script>`}</body></html>
`.text;
}

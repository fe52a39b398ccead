import type { BusSet, Reading } from '../../scenario/document/bus-set.js';
import { Warnings } from '../../scenario/source.js';
import { listNames } from '../../units.js';
import { ALL_CHANNELS, type ChannelChoice, checkBusCount, chooseChannel, unusedChannel } from '../channels.js';
import { NOT_APPLICABLE } from './cells.js';
import { cellAt, type Row } from './grid.js';
import type { Table } from './header.js';
import { looksLikeIdentifier } from './identifiers.js';
import { Layout } from './layout.js';
import { readSheet } from './sheet-reader.js';

/** One bus: a sheet, or those of its rows that name the same one. */
interface Channel {
  readonly name: string;
  /** What its rows have in the column of buses. */
  readonly bus?: string;
  readonly layout: Layout;
  readonly rows: readonly Row[];
}

/** Such sheets often repeat some columns of the matrix. */
const ABOUT_THE_MATRIX =
  /histor|change|revision|legend|cover|template|example|änderung|deckblatt|vorlage|beispiel|历史|变更|修订|修改|更改|封面|说明|图例|模板|示例|履歴/i;
const MOST_BUSES_IN_A_CELL = 16;

const TIMED = 0;
/** It has periods, but neither lengths nor signals. */
const OVERVIEW = 1;
const UNTIMED = 2;
const HIDDEN = 3;
/** Not worth a mention beside a real matrix. */
const INCIDENTAL = 4;

function rankOf(layout: Layout): number {
  const { name = '', isHidden } = layout.table;
  const isTimed = layout.has('period') || layout.has('rate') || layout.has('minGap');
  if (ABOUT_THE_MATRIX.test(name) || !(isTimed || layout.hasLength || layout.has('startBit'))) return INCIDENTAL;
  if (isHidden) return HIDDEN;
  if (!isTimed) return UNTIMED;
  return layout.hasLength || layout.hasSignals ? TIMED : OVERVIEW;
}

function rowsByBus(layout: Layout): Map<string, Row[]> {
  const byBus = new Map<string, Row[]>();
  const column = layout.get('bus');
  if (column === undefined) return byBus;
  const busesIn = (row: Row | undefined) => {
    const cell = cellAt(row, column);
    const isBlank = NOT_APPLICABLE.test(cell) || cell === column.lowest;
    return isBlank
      ? []
      : [...new Set(cell.split(/[,;\n、，]/, MOST_BUSES_IN_A_CELL).map((bus) => bus.trim()))].filter(Boolean);
  };
  let buses = busesIn(layout.table.rows.find((row) => busesIn(row).length > 0));
  for (const row of layout.table.rows) {
    // A blank cell was merged with the one above.
    if (busesIn(row).length > 0) buses = busesIn(row);
    for (const bus of buses) if (!byBus.get(bus)?.push(row)) byBus.set(bus, [row]);
  }
  return byBus;
}

function channelsOf(layout: Layout, isOnlySheet: boolean): Channel[] {
  const { name, rows } = layout.table;
  const byBus = [...rowsByBus(layout)];
  if (byBus.length <= 1) return [{ name: name ?? byBus[0]?.[0] ?? '', bus: byBus[0]?.[0], layout, rows }];
  return byBus.map(([bus, own]) => ({ name: isOnlySheet ? bus : `${name}/${bus}`, bus, layout, rows: own }));
}

function messageCount({ layout, rows }: Channel): number {
  const ids = rows.map((row) => cellAt(row, layout.id));
  return new Set(ids.filter((id) => looksLikeIdentifier(id) || /^[\da-f]+$/i.test(id))).size;
}

/** A hidden sheet or an overview mostly repeats a matrix, and would count its messages twice. */
function readAll(real: readonly Channel[], file: string): BusSet {
  const warnings = new Warnings(file);
  const best = rankOf(real[0].layout);
  const taken = real.filter(({ layout }) => [best, UNTIMED].includes(rankOf(layout)));
  checkBusCount(taken.length, file);
  const others = real.filter((channel) => !taken.includes(channel)).map(({ name }) => name);
  if (others.length > 0)
    warnings.add(undefined, `left out ${listNames(others)}, as hidden or an overview; --channel picks such a sheet`);
  if (best === HIDDEN) warnings.add(undefined, 'every sheet with a matrix is hidden, but they were read');
  const plain = ({ bus, name }: Channel) =>
    (bus ?? name)
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s._-]/g, '');
  for (const bus of new Set(taken.map(plain))) {
    const parts = taken.filter((channel) => plain(channel) === bus).map(({ name }) => name);
    const remedy = 'if they are one, list it in one sheet, with one spelling';
    if (parts.length > 1) warnings.add(undefined, `${listNames(parts)} are read as separate buses; ${remedy}`);
  }
  const buses = taken.map(({ name, layout, rows }) => ({ name, source: readSheet(layout, rows) }));
  return { buses, warnings: warnings.all };
}

/** Reads the wanted bus of some sheets, or all, or else the first real matrix, with a warning that lists the others. */
export function readChannels(tables: readonly Table[], choice: ChannelChoice, file: string): Reading {
  const layouts = tables.map((table) => new Layout(table)).sort((a, b) => rankOf(a) - rankOf(b));
  const isReal = (layout: Layout) => rankOf(layout) !== INCIDENTAL;
  const all = layouts.flatMap((layout) =>
    channelsOf(layout, layouts.filter(isReal).length <= 1 && layout === layouts[0]),
  );
  const real = all.filter((channel) => isReal(channel.layout) && messageCount(channel) > 0);
  const isNameless = all.length === 1 && all[0].name === '';
  if (choice.channel === ALL_CHANNELS && real.length > 0 && !isNameless) return readAll(real, file);
  const wanted = choice.channel === ALL_CHANNELS ? undefined : choice.channel?.trim();
  const offered = wanted === undefined && real.length > 0 ? real : all;
  const warnings = new Warnings(file);
  if (isNameless) for (const note of unusedChannel(choice)) warnings.add(undefined, note);
  const counts = new Map(offered.map((channel) => [channel.name, messageCount(channel)]));
  const chosen = isNameless
    ? undefined
    : chooseChannel(counts, { ...choice, channel: wanted }, 'message', file, warnings);
  const { layout, rows } = offered.find(({ name }) => name === chosen) ?? offered[0];
  if (layout.table.isHidden && wanted === undefined)
    warnings.add(undefined, `the sheet "${layout.table.name}" is hidden, but was read`);
  const source = readSheet(layout, rows);
  return { ...source, warnings: [...warnings.all, ...source.warnings] };
}

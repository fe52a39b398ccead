import { BRS, EXTENDED, FD, REMOTE, Unreadable } from '../logged-frame.js';
import type { Line } from '../text/line.js';
import type { Dialect } from './dialects.js';
import type { Role } from './headings.js';
import type { Table } from './table.js';

/** Beside the kinds of frame: an error frame, and a request to send, which is logged again when it is on the bus. */
export const [ERROR, REQUEST] = [16, 32];
const MOST_KEPT_MEANINGS = 256;

const YES = /^(1(\.0)?|true|t|yes|y|x|r|e|wahr|ja|ext(ended)?|rtr|remote|fd|brs|err(or)?)$/i;
const NO = /^(0(\.0)?|false|f|no|n|s|d|falsch|nein|std|standard|data|-|nan|none|)$/i;
const FLAG_COLUMNS: [Role, number][] = [
  ['extended', EXTENDED],
  ['remote', REMOTE],
  ['error', ERROR],
  ['fd', FD],
  ['brs', FD | BRS],
];
const TYPE_WORDS: [RegExp, number][] = [
  [/ext|xtd|^xr?$|29|扩展/i, EXTENDED],
  [/rtr|remote|^[sx]r$|^rr$|远程/i, REMOTE],
  [/err|^er$|错误/i, ERROR],
  [/fd|^fe$/i, FD],
  [/brs|^fb$|^bi$/i, FD | BRS],
  [/txrq/i, REQUEST],
];
/** The canMSG_ and canFDMSG_ flags of Kvaser's CANlib. */
const KVASER_FLAGS = [
  [0x1, REMOTE],
  [0x4, EXTENDED],
  [0x20, ERROR],
  [0x80, REQUEST],
  [0x10000, FD],
  [0x20000, BRS],
];

const kindOfWords = (text: string) =>
  TYPE_WORDS.reduce((kind, [word, bit]) => (word.test(text) ? kind | bit : kind), 0);

const kindOfKvaserFlags = (text: string) =>
  KVASER_FLAGS.reduce((kind, [flag, bit]) => (Number(text) & flag ? kind | bit : kind), 0);

function typeMeaning(cells: readonly string[], dialect: Dialect | undefined): (text: string) => number {
  if (!cells.every((cell) => /^(0x)?\d+$/i.test(cell))) return kindOfWords;
  if (dialect?.types === 'kvaser') return kindOfKvaserFlags;
  return dialect?.types === 'clx000' ? (text) => (Number(text) & 1 ? EXTENDED : 0) : kindOfWords;
}

/** The columns that say what kind of frame a row holds. */
export class Kinds {
  private readonly columns: { field: number; meaning: (text: string) => number; kept: Map<string, number> }[] = [];

  constructor(table: Table, dialect: Dialect | undefined) {
    for (const [role, bit] of FLAG_COLUMNS) {
      for (const { field, text: heading } of table.all(role)) {
        const meaning = (text: string) => {
          if (!YES.test(text) && !NO.test(text)) throw new Unreadable(`"${heading}" is neither 0 nor 1.`);
          return YES.test(text) ? bit : 0;
        };
        this.columns.push({ field, meaning, kept: new Map() });
      }
    }
    for (const column of table.all('type'))
      this.columns.push({ field: column.field, meaning: typeMeaning(table.cells(column), dialect), kept: new Map() });
  }

  /** Throws an Unreadable. */
  of(line: Line): number {
    let kind = 0;
    for (const { field, meaning, kept } of this.columns) {
      const text = line.name(field);
      let bits = kept.get(text);
      if (bits === undefined) {
        bits = meaning(text);
        if (kept.size < MOST_KEPT_MEANINGS) kept.set(text, bits);
      }
      kind |= bits;
    }
    return kind;
  }
}

import { nearMiss } from '../../input-error.js';

/** Headings in lower case, without spaces, punctuation or units. */
const HEADINGS = {
  name: ['name', 'message', 'messagename', 'msg', 'msgname', 'frame', 'framename', 'label', 'botschaft', 'nachricht'],
  id: ['id', 'identifier', 'canid', 'messageid', 'msgid', 'frameid', 'arbitrationid', 'arbid', 'cobid'],
  sender: ['sender', 'node', 'transmitter', 'ecu', 'source', 'txnode', 'tx', 'sendernode', 'sendingnode', 'station'],
  bytes: [
    'bytes',
    'length',
    'len',
    'size',
    'datalength',
    'databytes',
    'payload',
    'payloadbytes',
    'payloadsize',
    'länge',
  ],
  dlc: ['dlc'],
  data: ['data'],
  period: ['period', 'cycle', 'cycletime', 'interval', 't', 'genmsgcycletime', 'periode', 'zykluszeit'],
  deadline: ['deadline', 'd'],
  jitter: ['jitter', 'j'],
  offset: ['offset', 'phase', 'startdelay'],
  extended: ['extended', 'ext', 'ide', 'isextended', 'extendedid'],
  fd: ['fd', 'canfd', 'isfd'],
  brs: ['brs'],
  remote: ['remote', 'rtr'],
} as const;

export type ColumnKind = keyof typeof HEADINGS;

export interface Column {
  readonly kind: ColumnKind;
  readonly index: number;
  readonly heading: string;
  /** What the heading gives in brackets or as its last word, such as "ms" or "hex". */
  readonly unit?: string;
}

const KINDS = new Map(
  Object.entries(HEADINGS).flatMap(([kind, names]) => names.map((name) => [name as string, kind as ColumnKind])),
);

// prettier-ignore
const UNITS = new Map(Object.entries({
  ns: 'ns', us: 'us', usec: 'us', microseconds: 'us', ms: 'ms', msec: 'ms', milliseconds: 'ms', s: 's', sec: 's',
  seconds: 's', hex: 'hex', hexadecimal: 'hex', dec: 'dec', decimal: 'dec', byte: 'bytes', bytes: 'bytes', b: 'bytes',
}));

const folded = (cell: string) => cell.slice(0, 100).replace(/[µμΜ]/g, 'u').toLowerCase();

/** The unit in a cell that holds nothing else, such as "ms" or "[hex]". */
export function unitIn(cell: string): string | undefined {
  return UNITS.get(
    folded(cell)
      .replace(/^[([]\s*|\s*[)\]]$/g, '')
      .replace(/^in /, ''),
  );
}

/** The heading that an unknown one is probably a slip for, among those of the columns that are missing. */
export function meantHeading(heading: string, has: (kind: ColumnKind) => boolean): string | undefined {
  const letters = folded(heading).replace(/[([].*|\P{L}/gu, '');
  const missing = [...KINDS].flatMap(([name, kind]) => (has(kind) || name.length < 6 ? [] : name));
  return letters.length < 5 ? undefined : nearMiss(letters, missing);
}

export function columnOf(heading: string, index: number): Column | undefined {
  const text = folded(heading);
  const bracketed = /[([]\s*(?:in )?([^)\]]*?)\s*[)\]]/.exec(text);
  const words = text.replace(bracketed?.[0] ?? '', ' ').match(/\p{L}+/gu) ?? [];
  const joined = words.join('');
  const whole = KINDS.get(joined);
  if (whole)
    return { kind: whole, index, heading, unit: bracketed ? (UNITS.get(bracketed[1]) ?? bracketed[1]) : undefined };
  // "Period ms", "period_in_ms", "periodMs" and "Hex ID".
  for (const [word, unit] of UNITS) {
    const rest = joined.endsWith(word)
      ? joined.slice(0, -word.length)
      : joined.startsWith(word)
        ? joined.slice(word.length)
        : '';
    const kind =
      word.length > 1 || words.at(-1) === word ? (KINDS.get(rest) ?? KINDS.get(rest.replace(/in$/, ''))) : undefined;
    if (kind && (rest.length > 1 || words.length > 1)) return { kind, index, heading, unit };
  }
  return undefined;
}

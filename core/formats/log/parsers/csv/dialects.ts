import type { Radix } from '../text/digits.js';
import type { Table } from './table.js';

/** What a tool's CSV files leave unsaid. */
export interface Dialect {
  /** Matches the headings, in lower case, without spaces and joined by commas. */
  readonly headings: RegExp;
  readonly timeUnit?: 's' | 'us';
  readonly idRadix?: Radix;
  readonly data?: Radix | 'base64';
  /** What the numbers in the column of types or flags mean. */
  readonly types?: 'kvaser' | 'clx000';
}

const DIALECTS: Record<string, Dialect> = {
  savvyCan: { headings: /^timestamp,id,extended,(dir,)?bus,len,d1/, timeUnit: 'us', idRadix: 16, data: 16 },
  pythonCan: { headings: /^timestamp,arbitration_id,extended,remote,error,dlc,data$/, timeUnit: 's', data: 'base64' },
  canEdge: { headings: /^timestampepoch,buschannel,id,/, timeUnit: 's', idRadix: 16, data: 16 },
  clx000: { headings: /^timestamp,(lost,)?type,id,(length,)?data$/, idRadix: 16, types: 'clx000' },
  asammdf: { headings: /^timestamps?,.*can_dataframe\./, timeUnit: 's', idRadix: 10, data: 10 },
  kvaser: { headings: /^time,channel,id,flags,dlc,data0,/, timeUnit: 's', types: 'kvaser' },
};

/** Kvaser's converter says "Format of id field,HEX" above the headings. */
function radixIn(preamble: string, column: 'id' | 'data'): Radix | undefined {
  const word = new RegExp(`Format of ${column} field\\W+(HEX|DEC)`).exec(preamble)?.[1];
  return word === undefined ? undefined : word === 'HEX' ? 16 : 10;
}

export function dialectOf({ headings, preamble }: Table): Dialect | undefined {
  const joined = headings.map(({ text }) => text.toLowerCase().replaceAll(' ', '')).join();
  const found = Object.values(DIALECTS).find((dialect) => dialect.headings.test(joined.replace(/,+$/, '')));
  if (found !== DIALECTS.kvaser) return found;
  return { ...found, idRadix: radixIn(preamble, 'id'), data: radixIn(preamble, 'data') };
}

/** Headings in lower case, without spaces, punctuation, units or a leading "CAN", "frame" or "message". */
// prettier-ignore
const PATTERNS = {
  /** These never head a period. */
  stamp: /^((abs|absolute|rel|relative|rx|hw|host|unix|epoch|system|log)?(timestamp|stamp)s?(epoch|unix|utc)?|ts|epoch|datetime|uptime|elapsed(time)?|(abs|absolute|rel|relative|unix|epoch|system|rx|log)time|time(abs|rel|offset|epoch)|zeitstempel|时间戳|时间标识|系统时间)$/,
  time: /^(time|t|zeit|时间|)$/,
  gap: /^(delta(t|time)?|timedelta|dt|timediff)$/,
  id: /^(id|identifier|arbitrationid|arbid|cobid|address|addr|identifiant|kennung|id号|标识符)$/,
  channel: /^(bus|channel|buschannel|chn|ch|chan|interface|iface|busid|channelid|network|kanal|通道|can通道)$/,
  dlc: /^(dlc|datalengthcode)$/,
  length: /^(len|length|datalength|datalen|size|länge|数据长度|长度)$/,
  data: /^(data|databytes|bytes|payload|datafield|rawdata|raw|daten|数据)$/,
  byte: /^(d|b|db|data|byte|databyte)\d\d?$/,
  extended: /^(is)?(extended|ext|ide|xtd)(id|frame)?$/,
  remote: /^(is)?(remote|rtr)(frame)?$/,
  error: /^(is)?(error|err)(frame)?$/,
  fd: /^(is)?(fd|canfd|edl|fdf)$/,
  brs: /^(is)?(brs|bitrateswitch)$/,
  type: /^(type|idtype|format|idformat|flags?|kind|dir|direction|typ|类型|格式)$/,
  /** These belong to a list of messages. */
  design: /period|cycl|interval|deadline|jitter|sender|transmitter|^(node|ecu)$|signal|startbit|sendtype|zyklus|周期|信号/,
  name: /^(name|message|msg|frame|botschaft)$/,
} as const;

export type Role = keyof typeof PATTERNS;

// prettier-ignore
const UNITS = new Map(Object.entries({
  s: 's', sec: 's', secs: 's', second: 's', seconds: 's', ms: 'ms', msec: 'ms', millis: 'ms', milliseconds: 'ms',
  us: 'us', usec: 'us', micros: 'us', microseconds: 'us', ns: 'ns', nsec: 'ns', nanos: 'ns', nanoseconds: 'ns',
  hex: 'hex', hexadecimal: 'hex', h: 'hex', dec: 'dec', decimal: 'dec', base64: 'base64',
}));

export interface Heading {
  readonly field: number;
  readonly text: string;
  readonly role: Role | undefined;
  /** Such as "ms" or "hex". What stands in brackets and is no known unit is given as it is. */
  readonly unit: string | undefined;
}

function roleOf(word: string): Role | undefined {
  const bare = word.replace(/^(can)?(frame|message|msg|帧)?(?=.)/, '');
  return (Object.keys(PATTERNS) as Role[]).find((role) => PATTERNS[role].test(word) || PATTERNS[role].test(bare));
}

export function headingOf(text: string, field: number): Heading {
  // asammdf puts the name of the group first.
  const plain = text
    .slice(0, 100)
    .replace(/^(CAN_\w+Frame\.)+/i, '')
    .replace(/[µμ\ufffd]s/gi, 'us')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
  const bracketed = /[([]\s*(?:in )?([^)\]]*?[^\d\s)\]][^)\]]*?)\s*[)\]]/.exec(plain);
  const words = plain.replace(bracketed?.[0] ?? '', ' ').match(/[\p{L}\d]+/gu) ?? [];
  const named = words.findLast((word) => UNITS.has(word)) ?? bracketed?.[1];
  // What is left of "millis" is nothing, which counts as a time.
  const word = words.filter((some) => some !== named && some !== 'in').join('');
  const unit = UNITS.get(named ?? '') ?? named;
  const role = word === '' && !['s', 'ms', 'us', 'ns'].includes(unit ?? '') ? undefined : roleOf(word);
  return { field, text, role, unit };
}

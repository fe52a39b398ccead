import { andWord, type Line, recessiveLine, wordAt } from '../wire/line.js';

/** Start bit, eight data bits with the least significant first, even parity, stop bit. */
export const CHARACTER_BITS = 11;
export const TOKEN_BITS = 3 * CHARACTER_BITS;
export const POLL_BITS = 6 * CHARACTER_BITS;
export const BROADCAST = 127;
export const MAX_ADDRESS = 126;
export const MAX_DATA_BYTES = 246;

const SD1 = 0x10;
const SD2 = 0x68;
const SD3 = 0xa2;
const SD4 = 0xdc;
const SC = 0xe5;
const ED = 0x16;

/** The bits of the function code. */
export const FC = { request: 0x40, fcb: 0x20, fcv: 0x10, function: 0x0f } as const;
/** Each service at low and at high priority. */
export const SERVICES = { sda: [3, 5], sdn: [4, 6], srd: [12, 13] } as const;
export type Service = keyof typeof SERVICES;
export const FDL_STATUS = 9;
export const REPLY = { dataLow: 8, slave: 0x00, notReady: 0x10, ready: 0x20, inRing: 0x30 } as const;

export type Telegram =
  | { readonly kind: 'ack' }
  | { readonly kind: 'token'; readonly to: number; readonly from: number }
  | {
      readonly kind: 'frame';
      readonly to: number;
      readonly from: number;
      readonly fc: number;
      readonly data: Uint8Array;
    };

export function isRequest(telegram: Telegram): telegram is Telegram & { kind: 'frame' } {
  return telegram.kind === 'frame' && (telegram.fc & FC.request) !== 0;
}

/** Whether a request's function code asks for a station's status. */
export function isPoll({ fc }: { readonly fc: number }): boolean {
  return (fc & FC.function) === FDL_STATUS;
}

const SERVICE_BY_CODE = Array.from({ length: FC.function + 1 }, (_, code) =>
  (['sda', 'sdn', 'srd'] as const).find((service) => SERVICES[service].some((own) => own === code)),
);

export function serviceOf(fc: number): Service | undefined {
  return SERVICE_BY_CODE[fc & FC.function];
}

/** DA, SA and FC. With the data they make the body, which LE counts and FCS sums. */
const HEADER_BYTES = 3;
const SD3_DATA_BYTES = 8;

function checksum(bytes: ArrayLike<number>, from: number, to: number): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += bytes[i];
  return sum & 0xff;
}

export function telegramBytes(telegram: Telegram): Uint8Array {
  if (telegram.kind === 'ack') return Uint8Array.of(SC);
  const { to, from } = telegram;
  if (telegram.kind === 'token') return Uint8Array.of(SD4, to, from);
  const { fc, data } = telegram;
  const size = HEADER_BYTES + data.length;
  const head = data.length === 0 ? [SD1] : data.length === SD3_DATA_BYTES ? [SD3] : [SD2, size, size, SD2];
  const end = head.length + size;
  const bytes = new Uint8Array(end + 2);
  bytes.set([...head, to, from, fc]);
  bytes.set(data, head.length + HEADER_BYTES);
  bytes[end] = checksum(bytes, head.length, end);
  bytes[end + 1] = ED;
  return bytes;
}

/** The length of a telegram that starts with these bytes. Until an SD2's second byte has come, the least. */
function lengthOf(bytes: ArrayLike<number>): number | undefined {
  switch (bytes[0]) {
    case SC:
      return 1;
    case SD4:
      return 3;
    case SD1:
      return 6;
    case SD3:
      return 14;
    case SD2:
      return (bytes.length > 1 ? bytes[1] : 4) + 6;
    default:
      return undefined;
  }
}

/** Whether these bytes are the start of a telegram, and not yet all of it. */
export function needsMore(bytes: ArrayLike<number>): boolean {
  return bytes.length < (lengthOf(bytes) ?? 0) && !hasBadHead(bytes);
}

function hasBadHead(bytes: ArrayLike<number>): boolean {
  if (bytes.length !== 4 || bytes[0] !== SD2) return false;
  return bytes[2] !== bytes[1] || bytes[3] !== SD2 || bytes[1] < 4 || bytes[1] > HEADER_BYTES + MAX_DATA_BYTES;
}

/** What these bytes are so far: a telegram, the start of one, or neither. */
export function parseTelegram(bytes: ArrayLike<number>): Telegram | 'more' | 'garbled' {
  if (needsMore(bytes)) return 'more';
  if (bytes.length !== lengthOf(bytes)) return 'garbled';
  const start = bytes[0];
  if (start === SC) return { kind: 'ack' };
  if (start === SD4)
    return bytes[1] > MAX_ADDRESS || bytes[2] > MAX_ADDRESS
      ? 'garbled'
      : { kind: 'token', to: bytes[1], from: bytes[2] };
  const body = start === SD2 ? 4 : 1;
  const end = bytes.length - 2;
  if (end - body < HEADER_BYTES || bytes[end] !== checksum(bytes, body, end) || bytes[end + 1] !== ED) return 'garbled';
  const data = new Uint8Array(end - body - HEADER_BYTES);
  for (let i = 0; i < data.length; i++) data[i] = bytes[body + HEADER_BYTES + i];
  return { kind: 'frame', to: bytes[body], from: bytes[body + 1], fc: bytes[body + 2], data };
}

/** The name of each character. */
export function labelTelegram(bytes: Uint8Array): string[] {
  if (bytes[0] === SC) return ['SC'];
  if (bytes[0] === SD4) return ['SD4', 'DA', 'SA'];
  const head = [
    ...(bytes[0] === SD2 ? ['SD2', 'LE', 'LEr', 'SD2'] : [bytes[0] === SD1 ? 'SD1' : 'SD3']),
    'DA',
    'SA',
    'FC',
  ];
  return [...head, ...Array<string>(Math.max(0, bytes.length - head.length - 2)).fill('data'), 'FCS', 'ED'];
}

function parityOf(byte: number): number {
  return (0x6996 >>> ((byte ^ (byte >>> 4)) & 15)) & 1;
}

const BELOW_CHARACTER = 32 - CHARACTER_BITS;

/** For each byte, its character with the first bit sent in the top bit. */
const CHARACTERS = Uint16Array.from({ length: 256 }, (_, byte) => {
  const bits = (byte << 1) | (parityOf(byte) << 9) | (1 << 10);
  let character = 0;
  for (let bit = 0; bit < CHARACTER_BITS; bit++) character = (character << 1) | ((bits >>> bit) & 1);
  return character;
});

export const NO_BYTE = -1;
const BYTES = new Int16Array(2 ** CHARACTER_BITS).fill(NO_BYTE);
CHARACTERS.forEach((character, byte) => (BYTES[character] = byte));

/** The byte in eleven levels, the first in the top bit; NO_BYTE if the start, parity or stop bit is wrong. */
export function byteOf(character: number): number {
  return BYTES[character];
}

/** The eleven levels from `slot` on. */
export function characterAt(line: Line, slot: number): number {
  return wordAt(line, slot) >>> BELOW_CHARACTER;
}

/** The characters as levels, without gaps. */
export function encodeCharacters(bytes: Uint8Array): Line {
  const line = recessiveLine(bytes.length * CHARACTER_BITS);
  for (let i = 0; i < bytes.length; i++)
    andWord(line, i * CHARACTER_BITS, (CHARACTERS[bytes[i]] << BELOW_CHARACTER) | (-1 >>> CHARACTER_BITS));
  return line;
}

/** The bytes in a line of `bitCount` levels, up to the first character that is none. */
export function decodeCharacters(line: Line, bitCount: number): number[] {
  const bytes: number[] = [];
  for (let slot = 0; slot + CHARACTER_BITS <= bitCount; slot += CHARACTER_BITS) {
    const byte = byteOf(characterAt(line, slot));
    if (byte === NO_BYTE) break;
    bytes.push(byte);
  }
  return bytes;
}

import { type Line, recessiveLine, setLevel } from '../wire/line.js';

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

export function serviceOf(fc: number): Service | undefined {
  return (['sda', 'sdn', 'srd'] as const).find((service) =>
    SERVICES[service].some((code) => code === (fc & FC.function)),
  );
}

const checksum = (bytes: readonly number[]) => bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

export function telegramBytes(telegram: Telegram): Uint8Array {
  if (telegram.kind === 'ack') return Uint8Array.of(SC);
  if (telegram.kind === 'token') return Uint8Array.of(SD4, telegram.to, telegram.from);
  const body = [telegram.to, telegram.from, telegram.fc, ...telegram.data];
  const head = body.length === 3 ? [SD1] : body.length === 11 ? [SD3] : [SD2, body.length, body.length, SD2];
  return Uint8Array.of(...head, ...body, checksum(body), ED);
}

const FIXED_LENGTHS = new Map([
  [SC, 1],
  [SD4, 3],
  [SD1, 6],
  [SD3, 14],
]);

/** What these bytes are so far: a telegram, the start of one, or neither. */
export function parseTelegram(bytes: readonly number[]): Telegram | 'more' | 'garbled' {
  const [start, first] = bytes;
  const length = start === SD2 ? (first ?? 4) + 6 : FIXED_LENGTHS.get(start);
  if (length === undefined) return 'garbled';
  if (start === SD2 && bytes.length === 4 && (bytes[2] !== first || bytes[3] !== SD2 || first < 4 || first > 249))
    return 'garbled';
  if (bytes.length < length) return 'more';
  if (start === SC) return { kind: 'ack' };
  if (start === SD4)
    return first > MAX_ADDRESS || bytes[2] > MAX_ADDRESS ? 'garbled' : { kind: 'token', to: first, from: bytes[2] };
  const body = bytes.slice(start === SD2 ? 4 : 1, -2);
  if (bytes[length - 2] !== checksum(body) || bytes[length - 1] !== ED) return 'garbled';
  return { kind: 'frame', to: body[0], from: body[1], fc: body[2], data: Uint8Array.from(body.slice(3)) };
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

export function parityOf(byte: number): number {
  return (0x6996 >>> ((byte ^ (byte >>> 4)) & 15)) & 1;
}

/** The characters as levels, without gaps. */
export function encodeCharacters(bytes: Uint8Array): Line {
  const line = recessiveLine(bytes.length * CHARACTER_BITS);
  bytes.forEach((byte, i) => {
    const character = (byte << 1) | (parityOf(byte) << 9) | (1 << 10);
    for (let bit = 0; bit < CHARACTER_BITS; bit++) setLevel(line, i * CHARACTER_BITS + bit, (character >>> bit) & 1);
  });
  return line;
}

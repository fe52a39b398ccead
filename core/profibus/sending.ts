import type { Line } from '../wire/line.js';
import { CHARACTER_BITS, encodeCharacters, type Telegram, telegramBytes } from './telegram.js';

/** A telegram in the forms that its sender needs. It may be shared, so nothing in it is ever changed. */
export interface Sending {
  readonly telegram: Telegram;
  readonly bytes: Uint8Array;
  readonly levels: Line;
  /** In bits. */
  readonly length: number;
}

/** Most telegrams are tokens, and a ring has only a few different ones. By their two addresses, a byte each. */
const tokens = new Map<number, Sending>();

function encode(telegram: Telegram): Sending {
  const bytes = telegramBytes(telegram);
  return { telegram, bytes, levels: encodeCharacters(bytes), length: CHARACTER_BITS * bytes.length };
}

export function sendingOf(telegram: Telegram): Sending {
  if (telegram.kind !== 'token') return encode(telegram);
  const key = (telegram.to << 8) | telegram.from;
  let sending = tokens.get(key);
  if (sending === undefined) tokens.set(key, (sending = encode(telegram)));
  return sending;
}

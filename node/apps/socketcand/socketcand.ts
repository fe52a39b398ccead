import { bytesToHex, type Frame, idToHex, makeFrame, MAX_BASE_ID, MAX_EXTENDED_ID } from '../../../core/can/frame.js';
import type { LinuxError } from '../../../core/can/linux-error.js';

export type Command =
  | { readonly type: 'open'; readonly bus: string }
  | { readonly type: 'rawmode' | 'bcmmode' | 'echo' | 'unknown' }
  /** A mode of socketcand's that this server does not have. */
  | { readonly type: 'lacking'; readonly mode: string }
  | { readonly type: 'send'; readonly frame: Frame }
  /** A `send` that is no frame, or CAN FD: an `fdsend`, or a `send` of more than 8 bytes, which has no flags. */
  | { readonly type: 'malformed' | 'fd' }
  /** Text outside the brackets, or a message without end: this is no socketcand client. */
  | { readonly type: 'foreign' };

/** A `send` of 64 bytes, each sign-extended, still fits. */
const LONGEST_MESSAGE = 1200;
const HEX = /^[\da-f]{1,8}$/i;

/**
 * SavvyCAN sets bit 31 of an extended identifier, and writes that as a signed number: under Qt 5 sign-extended to
 * 16 digits, and under Qt 6 with a minus.
 */
function readId(text: string): number | undefined {
  if (HEX.test(text)) return parseInt(text, 16);
  if (/^f{8}[89a-f][\da-f]{7}$/i.test(text)) return parseInt(text.slice(8), 16);
  return /^-[\da-f]{1,8}$/i.test(text) && parseInt(text, 16) >= -(2 ** 31) ? parseInt(text, 16) >>> 0 : undefined;
}

function readSend([idText = '', lengthText = '', ...byteTexts]: string[]): Command {
  const id = readId(idText);
  // SavvyCAN's bytes are signed too.
  if (id === undefined || !HEX.test(lengthText) || !byteTexts.every((text) => /^-?[\da-f]{1,16}$/i.test(text)))
    return { type: 'malformed' };
  if (byteTexts.length > 8) return { type: 'fd' };
  const length = parseInt(lengthText, 16);
  if (length > 8 || (byteTexts.length > 0 && byteTexts.length !== length)) return { type: 'malformed' };
  const data = byteTexts.map((text) => parseInt(text.startsWith('-') ? text.slice(0, 3) : text.slice(-2), 16) & 0xff);
  // python-can writes a remote frame as a length without bytes.
  const remote = length > 0 && data.length === 0;
  const extended = idText.length === 8 || id > MAX_BASE_ID;
  return { type: 'send', frame: makeFrame({ id: id & MAX_EXTENDED_ID, extended, remote, data, dlc: length }) };
}

/** Cuts a client's stream into commands. It knows no socket. */
export class CommandReader {
  private rest = '';

  /** The stream is over. Returns whether that cut a message short. */
  end(): boolean {
    const cutShort = this.rest !== '';
    this.rest = '';
    return cutShort;
  }

  read(text: string): Command[] {
    const pieces = (this.rest + text).split('>');
    this.rest = (pieces.pop() as string).trimStart();
    const commands = pieces.map((piece): Command => {
      const body = piece.trim();
      if (!body.startsWith('<') || body.length > LONGEST_MESSAGE) return { type: 'foreign' };
      const [name, ...words] = body.slice(1).trim().split(/\s+/);
      if (name === 'send') return readSend(words);
      if (name === 'fdsend') return { type: 'fd' };
      if (name === 'isotpmode' || name === 'controlmode') return { type: 'lacking', mode: name };
      if (name === 'open') return { type: 'open', bus: words.join(' ') };
      return { type: (['rawmode', 'bcmmode', 'echo'] as const).find((known) => known === name) ?? 'unknown' };
    });
    if (this.rest.length <= LONGEST_MESSAGE && /^(<|$)/.test(this.rest)) return commands;
    this.rest = '';
    return [...commands, { type: 'foreign' }];
  }
}

function timeText([seconds, ns]: [number, number]): string {
  return `${seconds}.${String(Math.floor(ns / 1000)).padStart(6, '0')}`;
}

/** python-can 4.1 drops a character at each read, which the leading space makes harmless. No data leaves two spaces. */
export function frameMessage(frame: Frame, time: [number, number]): string {
  return ` < frame ${idToHex(frame)} ${timeText(time)} ${bytesToHex(frame.data)} >`;
}

/** The protocol has room for an error's classes, and none for its data. */
export function errorMessage({ canId }: LinuxError, time: [number, number]): string {
  const classes = (canId & MAX_EXTENDED_ID).toString(16).toUpperCase().padStart(3, '0');
  return ` < error ${classes} ${timeText(time)} >`;
}

import libraries from '../libraries.cjs';
import { chinese, cyrillic, japanese, korean, type Surprise, western } from './surprise.js';

export const WESTERN = 'Windows-1252';

interface CodePage {
  readonly name: string;
  readonly surprise: Surprise;
  /** Text in this page stays below so many bits for each of its bytes. Text in one that is not listed, such as Big5, does not. */
  readonly usualBits: number;
}

const CODE_PAGES: readonly CodePage[] = [
  { name: WESTERN, surprise: western, usualBits: Infinity },
  { name: 'GBK', surprise: chinese, usualBits: 6.6 },
  { name: 'Shift-JIS', surprise: japanese, usualBits: 6.6 },
  { name: 'EUC-KR', surprise: korean, usualBits: 6 },
  { name: 'Windows-1251', surprise: cyrillic, usualBits: 5.9 },
];

const ASCII_BITS = 5;
const INVALID_BITS = 40;
/** Most files that are not Unicode are Western, with a degree sign or two. */
const WESTERN_HEAD_START_BITS = 4;
/** Odds of about 250 to 1. */
const SURE_MARGIN_BITS = 8;
const SAMPLE_BYTES = 1 << 14;
const LONGEST_WORD_BYTES = 400;

/** The words that have a byte outside ASCII, each once: a name that is repeated is no further evidence. */
function sampleOf(bytes: Uint8Array): Buffer {
  // No byte below "0" is ever the second of a character.
  const isInWord = (at: number) => bytes[at] >= 0x30;
  const words = new Set<string>();
  for (let at = 0, size = 0; at < bytes.length && size < SAMPLE_BYTES; at++) {
    if (bytes[at] < 0x80) continue;
    const from = isInWord(at - 1) ? at - 1 : at;
    while (isInWord(at)) at++;
    const word = String.fromCharCode(...bytes.subarray(from, Math.min(at, from + LONGEST_WORD_BYTES)));
    if (!words.has(word)) size += word.length;
    words.add(word);
  }
  return Buffer.from([...words].join(' '), 'latin1');
}

function weigh(sample: Buffer, { name, surprise, usualBits }: CodePage) {
  const text = `  ${libraries.characterSets().decode(sample, name)} `;
  let [bits, asciiCount] = [0, 0];
  for (let i = 2; i < text.length - 1; i++) {
    if (text[i] <= '\x7f') asciiCount++;
    else bits += text[i] === '\ufffd' ? INVALID_BITS : surprise(text[i], text.slice(i - 2, i), text[i + 1]);
  }
  return {
    name,
    bits: bits + asciiCount * ASCII_BITS - (name === WESTERN ? WESTERN_HEAD_START_BITS : 0),
    isUsual: bits <= usualBits * (sample.length - asciiCount),
  };
}

export interface Guess {
  readonly name: string;
  /** The text shows it. Never so for Windows-1252, which looks just like the other Latin pages. */
  readonly isSure: boolean;
  /** The next best, where the text hardly tells the two apart. */
  readonly rival?: string;
}

/** The code page in which the bytes make the least surprising text. */
export function guessCodePage(bytes: Uint8Array): Guess {
  const sample = sampleOf(bytes);
  const [best, next] = CODE_PAGES.map((page) => weigh(sample, page)).sort((a, b) => a.bits - b.bits);
  const isClear = next.bits - best.bits >= SURE_MARGIN_BITS;
  return {
    name: best.name,
    isSure: isClear && best.isUsual && best.name !== WESTERN,
    rival: isClear ? undefined : next.name,
  };
}

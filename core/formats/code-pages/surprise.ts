import libraries from '../libraries.cjs';
import { COMMON_CHINESE, COMMON_HANGUL, COMMON_KANJI } from './common-characters.js';

/**
 * How surprising a character outside ASCII is in the languages of a code page, in bits: roughly -log2 of its chance, given the
 * two characters before it and the one after. The figures are estimates. Only their order matters much.
 */
export type Surprise = (char: string, before: string, after: string) => number;

const NEVER_USED_BITS = 22;
const isLatin = (char: string) => /^[a-z]$/i.test(char);
const isHigh = (char: string) => char > '\x7f';
const isLower = (char: string) => char !== char.toUpperCase();
const isUpper = (char: string) => char !== char.toLowerCase();

/** East Asian standards put their frequent characters in a block of their own, so the code tells how rare one is. */
function codeOf(char: string, page: string): { code: number; isInStandard: boolean } {
  const [lead, trail = 0] = libraries.characterSets().encode(char, page);
  return { code: (lead << 8) | trail, isInStandard: lead >= 0xa1 && trail >= 0xa1 };
}

const EAST_ASIAN_SIGN = /[、。，．：；？！（）［］【】「」“”～・·－／％＝＋\u3000℃°±×Ωμ→①-⑩０-９Ａ-Ｚａ-ｚ]/;

/** One such character in the middle of a Latin word is an accent that swallowed its neighbour. */
function eastAsian(bitsOf: (char: string, previous: string) => number): Surprise {
  return (char, before, after) => {
    const previous = before.slice(-1);
    if (EAST_ASIAN_SIGN.test(char)) return 10;
    return bitsOf(char, previous) + (isLatin(previous) ? 2 : 0) + (isLatin(after) && !isHigh(previous) ? 4 : 0);
  };
}

export const chinese = eastAsian((char) => {
  if (COMMON_CHINESE.has(char)) return 9;
  const { code, isInStandard } = codeOf(char, 'gbk');
  if (!isInStandard || code < 0xb000) return NEVER_USED_BITS;
  return code < 0xd800 ? 15 : 20;
});

export const korean = eastAsian((char) => {
  if (COMMON_HANGUL.has(char)) return 8;
  return /[가-힣]/.test(char) && codeOf(char, 'cp949').isInStandard ? 15 : NEVER_USED_BITS;
});

/** These take one byte each, and most Chinese or Korean text is valid as a string of them. Spelling tells it apart. */
function halfWidthKana(char: string, previous: string): number {
  const follows = (letters: RegExp) => (letters.test(previous) ? 3.5 : 16);
  if (char === 'ﾞ') return follows(/[ｳｶ-ﾄﾊ-ﾎ]/);
  if (char === 'ﾟ') return follows(/[ﾊ-ﾎ]/);
  if (/[ｬｭｮ]/.test(char)) return follows(/[ｷｼﾁﾆﾋﾌﾐﾘﾞﾟ]/);
  if (/[ｧ-ｫ]/.test(char)) return follows(/[ｳﾃﾌﾁｼﾞ]/);
  if (/[ｰﾝｯ]/.test(char)) return follows(/[ｧ-ｮｰ-ﾜﾞﾟ]/);
  if (/[ｱｲｸｼｽﾀﾃﾄﾌﾗﾘﾙﾚﾛ]/.test(char)) return 5.5;
  return /[ｱ-ﾜ]/.test(char) ? 7.5 : 13;
}

export const japanese = eastAsian((char, previous) => {
  if (/[ぁ-んァ-ヶー]/.test(char)) return 7;
  if (/[｡-ﾟ]/.test(char)) return halfWidthKana(char, previous);
  if (COMMON_KANJI.has(char)) return 9;
  const { code } = codeOf(char, 'shift_jis');
  return code >= 0x889f && code <= 0x9872 ? 14 : NEVER_USED_BITS;
});

/** What would be the second byte of a character in Shift-JIS or GBK is seldom a backslash in any other text. */
const backslashBits = (after: string) => (after === '\\' ? 8 : 0);
const SIGN = /[°µ²³±§«»–—‘’“”„…€№©®™×·•´\xa0]/;
const CYRILLIC_BITS: [letters: string, bits: number][] = [
  ['оеаинт', 3.5],
  ['срвлкмдп', 4.5],
  ['уяыьзгбчі', 5.7],
  ['йхжшюцщэфїє', 7.3],
  ['ъёўґјљњћђџ', 10],
];

export const cyrillic: Surprise = (char, before, after) => {
  const [lower, previous] = [char.toLowerCase(), before.slice(-1)];
  const bits = CYRILLIC_BITS.find(([letters]) => letters.includes(lower))?.[1];
  if (bits === undefined) return (SIGN.test(char) ? 9 : 16) + (isHigh(previous) && isHigh(after) ? 5 : 0);
  const spelling = (before + char).toLowerCase();
  const isMisspelt = /[аеиоуыэюя]{3}|[^б-джзк-нп-тф-щ][ыьъ]$|[^аеиоуыэюяії]й$|[бгджзкпфхцчшщ]{3}/.test(spelling);
  const caseBits = !isUpper(char) ? 0 : isLower(previous) ? 7 : isUpper(previous) ? 0.7 : 2;
  const leavesCapitals = isLower(char) && before.length === 2 && [...before].every(isUpper);
  const touchesLatin = isLatin(previous) || isLatin(after);
  const isAlone = !isHigh(previous) && !isHigh(after);
  const oddities = [isMisspelt, leavesCapitals, touchesLatin, isAlone].filter(Boolean).length;
  return bits + caseBits + 6 * oddities + backslashBits(after);
};

export const western: Surprise = (char, before, after) => {
  const previous = before.slice(-1);
  const runBits = (isHigh(previous) && char !== 'ß' ? 4 : 0) + backslashBits(after);
  if (SIGN.test(char)) return 7 + runBits;
  if (!/[À-ÿŒœŠšŽž]/.test(char)) return 14 + runBits;
  const bits = /[äöüßéèàçêáíóúñåøæãõ]/i.test(char) ? 6 : 9;
  const isInWord = isLatin(previous) || isLatin(after);
  return bits + runBits + (isInWord ? 0 : 3) + (isUpper(char) && isLower(previous) ? 5 : 0);
};

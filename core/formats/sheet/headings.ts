import { nearMiss } from '../../input-error.js';
import { type ColumnKind, HEADINGS, MESSAGE_WORDS, SIGNAL_WORDS, UNITS, VAGUE_WORDS } from './vocabulary.js';

export interface Meaning {
  readonly kind: ColumnKind;
  /** What the heading gives in brackets or as its last word, such as "ms" or "hex". */
  readonly unit?: string;
  /** It could be said of a signal as well as of a message, as "Length" can. */
  readonly isVague?: boolean;
}

const KINDS = new Map(
  Object.entries(HEADINGS).flatMap(([kind, names]) => names.map((name) => [name, kind as ColumnKind])),
);

/** What a word means after "signal", where that is more than a detail. A signal's cycle or sender is its message's. */
const OF_A_SIGNAL: Partial<Record<ColumnKind, ColumnKind>> = {
  name: 'signalName',
  bytes: 'signalLength',
  signalLength: 'signalLength',
  startBit: 'startBit',
  startByte: 'startByte',
  signalDetail: 'signalDetail',
  period: 'period',
  sender: 'sender',
};

const BRACKETS = /[([【]\s*(?:in )?([^)\]】]*?)\s*[)\]】]/g;
/** As in "Message information", above the message's columns. */
const GROUP_WORD = /^(information|info|attributes|properties|definition|layout|信息|属性|定义)/;

const MOST_WORDS = 10;

const folded = (cell: string) => cell.slice(0, 160).normalize('NFKC').replace(/[μΜ]/g, 'u').toLowerCase();
const wordsIn = (text: string) => text.match(/\p{L}+/gu) ?? [];

/** The unit in a cell that holds nothing else, such as "ms" or "[hex]". */
export function unitIn(cell: string): string | undefined {
  return UNITS.get(
    folded(cell)
      .replace(/^[([]\s*|\s*[)\]]$/g, '')
      .replace(/^in /, ''),
  );
}

function after(prefixes: readonly string[], letters: string): string | undefined {
  const prefix = prefixes.find((word) => letters.startsWith(word));
  return prefix === undefined ? undefined : letters.slice(prefix.length).replace(GROUP_WORD, '');
}

function lookUp(letters: string): Meaning | undefined {
  const kind = KINDS.get(letters);
  if (kind) return { kind, isVague: VAGUE_WORDS.has(letters) };
  // A column of "Messages" or "Signals" counts or lists them.
  if (letters === 'messages' || letters === 'signals') return undefined;
  const ofSignal = after(SIGNAL_WORDS, letters);
  if (ofSignal === '') return { kind: 'signalName' };
  if (ofSignal !== undefined) {
    const own = (KINDS.get(ofSignal) ?? lookUpOfMessage(ofSignal)?.kind) as ColumnKind;
    return own && { kind: OF_A_SIGNAL[own] ?? 'aside', isVague: own === 'period' || own === 'sender' };
  }
  return lookUpOfMessage(letters);
}

function lookUpOfMessage(letters: string): Meaning | undefined {
  for (const prefix of MESSAGE_WORDS) {
    const rest = after([prefix], letters);
    const kind = rest === '' ? 'name' : KINDS.get(rest ?? '');
    // DBC attributes are in milliseconds by definition.
    if (kind) return { kind, unit: prefix === 'genmsg' ? 'ms' : undefined };
    // "Message" above "Msg ID".
    const nested = rest ? lookUpOfMessage(rest) : undefined;
    if (nested) return nested;
  }
  return undefined;
}

/** Also "Period ms", "period_in_ms", "periodMs" and "Hex ID". */
function meaningOfWords(words: readonly string[]): Meaning | undefined {
  const joined = words.join('');
  const whole = lookUp(joined);
  if (whole) return whole;
  for (const [word, unit] of UNITS) {
    if (/^[a-z]$/.test(word) && words.at(-1) !== word) continue;
    const rest = joined.endsWith(word)
      ? joined.slice(0, -word.length)
      : joined.startsWith(word)
        ? joined.slice(word.length)
        : '';
    const meaning = lookUp(rest) ?? lookUp(rest.replace(/in$/, ''));
    if (meaning && (rest.length > 1 || words.length > 1) && (meaning.kind !== 'name' || !/^b/.test(unit)))
      return { ...meaning, unit };
  }
  return undefined;
}

function combined(meanings: readonly (Meaning | undefined)[]): Meaning | undefined {
  const known = meanings.filter((meaning) => meaning !== undefined);
  const precise = known.find(({ kind, isVague }) => !isVague && kind !== 'type') ?? known[0];
  return precise && { ...precise, unit: precise.unit ?? known.find(({ unit }) => unit)?.unit };
}

/** A heading that says the same twice: in two scripts, or in two languages on two lines or around a slash. */
function meaningOfParts(text: string): Meaning | undefined {
  const parts = text.split(/[\n/|]/).filter((part) => /\p{L}/u.test(part) && unitIn(part.trim()) === undefined);
  const meanings = parts.map((part) => meaningOfWords(wordsIn(part)));
  if (meanings.every((meaning) => meaning?.kind === meanings[0]?.kind) && meanings[0]) return combined(meanings);
  const isLatin = (part: string) => !/[^\P{L}\p{sc=Latin}]/u.test(part);
  const byPart = [parts.filter(isLatin), parts.filter((part) => !isLatin(part))].map((same) => wordsIn(same.join(' ')));
  const byLetter = [text.match(/\p{sc=Latin}+/gu) ?? [], text.match(/[^\P{L}\p{sc=Latin}]+/gu) ?? []];
  if (byLetter.some((same) => same.length === 0)) return undefined;
  // "源ID" or "DTC名称" is one term, and half of it would mislead.
  const isTranslated = byPart.every((same) => same.length > 0);
  const halves = (isTranslated ? byPart : byLetter).map(meaningOfWords);
  return isTranslated || halves.every(Boolean) || byLetter[0].length > 1 ? combined(halves) : undefined;
}

/** A heading whose two halves mean the same, as in "报文ID Msg ID". */
function meaningOfHalves(text: string): Meaning | undefined {
  const words = text.match(/\p{sc=Latin}+|[^\P{L}\p{sc=Latin}]+/gu) ?? [];
  for (let cut = 1; cut < words.length && words.length <= MOST_WORDS; cut++) {
    const first = meaningOfWords(words.slice(0, cut));
    const second = first && meaningOfWords(words.slice(cut));
    if (second && second.kind === first.kind) return combined([first, second]);
  }
  return undefined;
}

/** A quick test, to spare most cells the full one. */
export function mayNameIdentifier(cell: string): boolean {
  const letters = wordsIn(folded(cell)).join('');
  return HEADINGS.id.some((word) => letters.includes(word));
}

export function meaningOf(heading: string): Meaning | undefined {
  const text = folded(heading);
  const bracketed = [...text.matchAll(BRACKETS)].map((match) => match[1]);
  const bare = text.replace(BRACKETS, ' ');
  const words = wordsIn(bare);
  // "Cycle time (fast)" and "Length (signal)" are other columns than they would be without the brackets.
  const qualified = bracketed.flatMap((word) =>
    UNITS.has(word) || !/^\p{L}+$/u.test(word)
      ? []
      : (lookUp(words.join('') + word) ?? lookUp(word + words.join('')) ?? []),
  );
  const meaning = qualified[0] ?? meaningOfWords(words) ?? meaningOfHalves(bare) ?? meaningOfParts(bare);
  // "D0" and "Data 1" are bytes of the payload, and "ECU 2" is a node.
  const isNumbered = meaning?.isVague && ['deadline', 'data', 'sender'].includes(meaning.kind) && /\d\s*$/.test(bare);
  if (meaning === undefined || isNumbered) return undefined;
  const known = [...bracketed, ...bare.split(/[\n/]/).slice(1)].map((part) => unitIn(part.trim())).find(Boolean);
  const unknown = qualified.length > 0 ? undefined : bracketed.find((word) => !meaningOfWords(wordsIn(word)));
  return { ...meaning, unit: known ?? meaning.unit ?? (unknown || undefined) };
}

/** Whether a heading starts with the word for a signal, whatever follows. */
export function isAboutSignals(heading: string): boolean {
  return after(SIGNAL_WORDS, wordsIn(folded(heading)).join('')) !== undefined;
}

const WORTH_A_HINT: readonly ColumnKind[] = [
  'name',
  'sender',
  'bytes',
  'period',
  'deadline',
  'jitter',
  'offset',
  'extended',
  'remote',
];

/** The heading that an unknown one is probably a slip for, among those of the columns that are missing. */
export function meantHeading(heading: string, has: (kind: ColumnKind) => boolean): string | undefined {
  const letters = folded(heading).replace(/[([].*|\P{L}/gu, '');
  const missing = WORTH_A_HINT.flatMap((kind) => (has(kind) ? [] : HEADINGS[kind].filter(({ length }) => length >= 6)));
  return letters.length < 5 ? undefined : nearMiss(after(MESSAGE_WORDS, letters) ?? letters, missing);
}

import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import type { Source } from '../scenario/source.js';
import type { Format, ReadOptions } from './format.js';
import { allBytes } from './input-file.js';

/** Windows-1252 from 0x80 to 0x9F. Some Node 20 releases decode that code page as Latin-1, which lacks these. */
const CP1252_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows as a zero in every other byte.
  const head = bytes.subarray(0, 256);
  const zeros = [0, 0];
  head.forEach((byte, i) => (zeros[i % 2] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) <= head.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/**
 * The one place where bytes become text: UTF-8 or UTF-16 with or without a byte-order mark, and otherwise
 * Windows-1252. Lines end in \n, whatever they ended in.
 */
export function decodeText(bytes: Uint8Array, file: string): { text: string; guessedCodePage: boolean } {
  const order = utf16Order(bytes);
  let text: string;
  let guessedCodePage = false;
  try {
    text = new TextDecoder(order ?? 'utf-8', { fatal: order === undefined }).decode(bytes);
  } catch {
    const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    text = new TextDecoder('latin1')
      .decode(bytes.subarray(marked ? 3 : 0))
      .replace(/[\x80-\x9f]/g, (char) => CP1252_EXTRAS[char.charCodeAt(0) - 0x80]);
    guessedCodePage = true;
  }
  let end = text.length;
  while (end > 0 && (text[end - 1] === '\0' || text[end - 1] === '\x1a')) end--;
  if (text.lastIndexOf('\0', end - 1) >= 0 && end > 0) {
    throw new InputError(
      file,
      'this is not a text file',
      'Save it as text in UTF-8. For a spreadsheet, that is "CSV UTF-8".',
    );
  }
  text = text
    .slice(0, end)
    .replace(/^\ufeff+/, '')
    .replace(/\r{1,2}\n|\r/g, '\n');
  return { text, guessedCodePage };
}

/** The start of a file as text in which only ASCII is sure to be right. Empty if it is binary. */
export function roughText(head: Uint8Array): string {
  const text = new TextDecoder(utf16Order(head) ?? 'utf-8').decode(head);
  // A logger that loses power leaves zeros at the end of its file, or in the middle.
  return /\0[^\0]/.test(text.slice(0, 64)) ? '' : text.replace(/^\ufeff+/, '').replace(/\r{1,2}\n|\r/g, '\n');
}

/** The `read` of a format that is parsed as one text. */
export function readingText(
  read: (text: string, file: string, options: ReadOptions) => Source,
  { mostBytes = LIMITS.fileBytes, warnsOfCodePage = true } = {},
): Format['read'] {
  return (file, options) => {
    const { text, guessedCodePage } = decodeText(allBytes(file, mostBytes), file.name);
    const source = read(text, file.name, options);
    if (!guessedCodePage || !warnsOfCodePage) return source;
    const warning = `${file.name}: this is not UTF-8, and was read as Windows-1252; if names look wrong, save it as UTF-8`;
    return { ...source, warnings: [warning, ...source.warnings] };
  };
}

/** A line of the text with a marker under `column`; both count from 1. */
export function excerptOf(text: string, line: number, column: number): string {
  const whole = text.split('\n', line)[line - 1] ?? '';
  const from = Math.max(0, column - 70);
  const shown = whole.slice(from, from + 110).replace(/\p{Cc}/gu, ' ');
  return `  ${shown}\n  ${' '.repeat(Math.max(0, column - 1 - from))}^`;
}

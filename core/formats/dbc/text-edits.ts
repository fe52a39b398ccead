import { joinBytes } from '../input-file.js';
import { utf16Order } from '../text.js';

/** A change to a file's decoded text. `old` is one word or empty, and both texts are ASCII. */
export interface Edit {
  readonly at: number;
  readonly old: string;
  readonly text: string;
}

/** No code page uses these within a character of several bytes, so the nth in the text is the nth in the file. */
const LANDMARK = /\r{1,2}\n|[\r\n \t:,;"]/g;

const inOrder = (edits: readonly Edit[]) => [...edits].sort((a, b) => a.at - b.at);

export function editText(text: string, edits: readonly Edit[]): string {
  let [edited, done] = ['', 0];
  for (const edit of inOrder(edits)) {
    edited += text.slice(done, edit.at) + edit.text;
    done = edit.at + edit.old.length;
  }
  return edited + text.slice(done);
}

/** A file as one character for each code unit, so that its ASCII can be found without knowing its code page. */
function codeUnitsOf(bytes: Uint8Array) {
  const order = utf16Order(bytes);
  const width = order === undefined ? 1 : 2;
  const encoding = order === undefined ? 'latin1' : 'utf16le';
  const ordered = (buffer: Buffer) => (order === 'utf-16be' ? buffer.swap16() : buffer);
  const whole = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % width)));
  return {
    width,
    units: ordered(whole).toString(encoding),
    encode: (ascii: string) => ordered(Buffer.from(ascii, encoding)),
  };
}

function endBeforePadding(units: string): number {
  let end = units.length;
  while (units[end - 1] === '\0' || units[end - 1] === '\x1a') end--;
  return end;
}

/** Makes the edits of `text` in the `bytes` that it was decoded from. New lines end as the file's first does. */
export function editBytes(bytes: Uint8Array, text: string, edits: readonly Edit[]): Uint8Array {
  const { width, units, encode } = codeUnitsOf(bytes);
  const lineEnd = /\r{1,2}\n|[\r\n]/.exec(units)?.[0] ?? '\n';
  const [inText, inFile] = [text.matchAll(LANDMARK), units.matchAll(LANDMARK)];
  const nextLandmark = () => {
    const [mark, twin] = [inText.next().value, inFile.next().value];
    return mark && twin ? { text: mark.index, file: twin.index, length: twin[0].length } : undefined;
  };
  const pieces: Uint8Array[] = [];
  let [ahead, wordStart, done] = [nextLandmark(), 0, 0];
  for (const edit of inOrder(edits)) {
    for (; ahead !== undefined && ahead.text < edit.at; ahead = nextLandmark()) wordStart = ahead.file + ahead.length;
    let at = units.indexOf(edit.old, Math.max(wordStart, done));
    if (edit.old === '' && edit.at === ahead?.text) at = ahead.file;
    else if (edit.at === text.length) at = endBeforePadding(units);
    pieces.push(bytes.subarray(done * width, at * width), encode(edit.text.replaceAll('\n', lineEnd)));
    done = at + edit.old.length;
  }
  return joinBytes([...pieces, bytes.subarray(done * width)]);
}

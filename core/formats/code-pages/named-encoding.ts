import { InputError } from '../../input-error.js';
import libraries from '../libraries.cjs';

/** Names that Windows, Java and Python use, and that iconv-lite lacks. */
const ALIASES = new Map(
  Object.entries({ utf8sig: 'utf8', utf8bom: 'utf8', cp65001: 'utf8', uhc: 'cp949', ms949: 'cp949', euccn: 'gbk' }),
);
/** iconv-lite knows these too, but they are no character sets. */
const NOT_TEXT = /^(hex|base64)$/;

/** The name by which iconv-lite knows a character set. Throws an InputError if it knows none. */
export function knownEncoding(given: string, file: string): string {
  const plain = given.toLowerCase().replace(/[^a-z\d]/g, '');
  const name = ALIASES.get(plain) ?? plain;
  if (!NOT_TEXT.test(name) && !(name in {}) && libraries.characterSets().encodingExists(name)) return name;
  throw new InputError(
    file,
    `the character set "${given.slice(0, 40)}" is not known`,
    'Give --encoding a name such as utf-8, gbk, big5, shift-jis, euc-kr, windows-1251 or windows-1252.',
  );
}

/** Bytes that mean nothing in the character set become U+FFFD. */
export function decodeAs(bytes: Uint8Array, name: string): string {
  return libraries.characterSets().decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), name);
}

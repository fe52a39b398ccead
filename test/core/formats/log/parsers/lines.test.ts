import { expect, test } from 'vitest';
import { linesOf } from '../../../../../core/formats/log/parsers/text/lines.js';
import { inPieces } from '../../../../support/parsed.js';

const read = (content, size = 1 << 16) =>
  Array.from(linesOf(inPieces(content, size)), (line) => `${line.number} ${line.wholeText}${line.unended ? '…' : ''}`);

const TEXT = 'one ä\n\n  two \nthree';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['LF', TEXT],
  ['CR LF', TEXT.replaceAll('\n', '\r\n')],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['CR CR LF', TEXT.replaceAll('\n', '\r\r\n')],
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16', utf16(`\ufeff${TEXT}`)],
  ['UTF-16 without a mark', utf16(TEXT)],
  ['UTF-16, high byte first', utf16(TEXT).swap16()],
  ['zeros at the end', TEXT + '\0'.repeat(500)],
  ['zeros at the start', '\0'.repeat(500) + TEXT],
  ['the end mark of DOS', `${TEXT}\x1a`],
  ['colours', TEXT.replace('two', '\x1b[1m\x1b[31mtwo\x1b[0m')],
])('a file with %s has the same lines, however it comes in pieces', (_, content) => {
  for (const size of [1, 2, 3, 7, 1000]) expect(read(content, size)).toEqual(['1 one ä', '3 two', '4 three…']);
});

test('zeros in the middle end a line, and what follows them is read', () => {
  expect(read('first line\nsec\0\0\0\0third\n')).toEqual(['1 first line', '2 sec…', '2 third']);
});

test('only the start of an endless line is held', () => {
  const lines = linesOf(inPieces(`${'x'.repeat(300_000)}\nnext\n`, 5000));
  expect(Array.from(lines, ({ overlong, start, end }) => [overlong, end - start])).toEqual([
    [true, 65_536],
    [false, 4],
  ]);
});

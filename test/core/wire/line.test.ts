import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findLevel, findQuiet, recessiveLine, setLevel } from '../../../core/wire/line.js';

const runs = fc.array(fc.oneof(fc.nat(12), fc.nat(12), fc.nat(400)), { maxLength: 30 });

test('searches by words find what a search of the text finds', () => {
  const property = fc.property(runs, fc.nat(), fc.nat(), (lengths, a, b) => {
    const text = lengths.map((length, i) => String(i % 2).repeat(length)).join('');
    const line = recessiveLine(text.length);
    [...text].forEach((level, slot) => setLevel(line, slot, Number(level)));
    const [from, to] = [a % (text.length + 1), b % (text.length + 1)].sort((x, y) => x - y);
    const find = (wanted) => (text.slice(0, to) + wanted).indexOf(wanted, from);
    expect([findLevel(line, 0, from, to), findLevel(line, 1, from, to), findQuiet(line, from, to)]).toEqual(
      ['0', '1', '1'.repeat(10)].map(find),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

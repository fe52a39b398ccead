import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { readFormat } from '../../../core/formats/readers.js';
import { InputError } from '../../../core/input-error.js';
import { LIMITS } from '../../../core/limits.js';
import { Random } from '../../../core/random.js';
import { load } from '../../../run/input/load.js';
import * as x from '../../support/databases.js';
import { longTest, seedCount } from '../../support/effort.js';
import { scratch } from '../../support/harness.js';
import { mutate } from '../../support/mutate.js';

const { named, tag } = x;
const RUNS = 40 * seedCount(10, 100);

const KCD = x.kcd(`<Bus name="B" baudrate="250000">
<Message id="0x100" name="M" interval="10" triggered="true"><Producer><NodeRef id="1"/></Producer>
<Multiplex offset="0" length="2"><MuxGroup count="0"><Signal offset="8" length="9"/></MuxGroup></Multiplex></Message>
<Message id="0x18FEF100" name="N" length="8" format="extended" remote="true"/></Bus>`);

const ARXML = x.system(
  x.cluster('Bus', [x.triggering('F', 256, x.ports('A.out')), x.triggering('G', 512)], {
    more: x.pduTriggering('FPdu') + x.pduTriggering('E'),
  }),
  x.ecu('A'),
  x.cyclicFrame('F', 0.01),
  x.frame('G', 16, 'Box'),
  named(
    'CONTAINER-I-PDU',
    'Box',
    tag('LENGTH', 16) + tag('CONTAINER-TIMEOUT', 0.05),
    ['FPdu', 'E'].map((pdu) => tag('CONTAINED-PDU-TRIGGERING-REF', `/P/Bus/Ch/${pdu}`)),
  ),
  x.signalPdu('E', x.cyclic(0.1, 0.01) + x.onEvents(2, 0.01), {
    delay: 0.005,
    more: tag('CONTAINED-I-PDU-PROPS/TRIGGER', 'NEVER'),
  }),
);

const ODD_VALUES = [
  '',
  '0',
  '-1',
  '1e999',
  '1e-12',
  '1e9',
  '0.5',
  '65',
  '0x',
  '/P/Box',
  '/P/A',
  '/P',
  '__proto__',
  'x',
];

/** Damage at random seldom leaves XML well-formed, so this changes only values. */
const withOddValues = (text, random) =>
  text.replace(/(?<=>)[^<>\n]+(?=<\/)|(?<==")[^"]*/g, (value) => (random.below(12) ? value : random.pick(ODD_VALUES)));

test.each([
  ['a.arxml', ARXML],
  ['a.kcd', KCD],
])('a damaged %s is read or refused, and nothing else', (name, text) => {
  const [file, random, outcomes] = [scratch(), new Random(1), new Set()];
  for (let run = 0; run < RUNS; run++) {
    const damaged = run % 2 ? mutate(text, random) : withOddValues(text, random);
    try {
      load(file(name, damaged), { bitrate: '1M', purpose: run % 4 < 2 ? 'run' : 'analysis' });
      outcomes.add('read');
    } catch (error) {
      expect(error, damaged.toString()).toBeInstanceOf(InputError);
      outcomes.add('refused');
    }
  }
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});

test('entities reach no file, and do not multiply', () => {
  const file = scratch();
  const outside = pathToFileURL(file('outside.dtd', '<!ENTITY e "Outside">'));
  const read = (doctype, name) => x.readDatabase(file('a.kcd', `<!DOCTYPE a ${doctype}>${KCD.replace('"M"', name)}`));
  expect(() => read(`[<!ENTITY e SYSTEM "${outside}">]`, '"&e;"')).toThrow('declares entities');
  expect(() => read('[<!ENTITY d "dd"><!ENTITY e "&d;&d;">]', '"&e;"')).toThrow('declares entities');
  expect(() => read(`SYSTEM "${outside}"`, '"&e;"')).toThrow(/a.kcd:3: this is not valid XML/);
  expect(read(`SYSTEM "${outside}"`, '"&lt;M&#62;"').messages).toHaveProperty(['<M>']);
});

test.each([
  ['nesting', '<a>'.repeat(LIMITS.xmlDepth), /deeper than 200/],
  ['attributes', `<a ${Array.from({ length: 300 }, (_, i) => `a${i}=""`).join(' ')}/>`, /over 256 attributes/],
  ['an endless comment', `<!--${'x'.repeat(2 * LIMITS.xmlTokenLength)}`, /a.arxml:1: .*comment/],
  ['a wrong end tag', '\n<a></b>', /a.arxml:2: this is not valid XML/],
])('a file is refused for %s', (_, text, problem) => {
  expect(() => x.readArxmlText(`<AUTOSAR>${text}`)).toThrow(problem);
});

longTest('a file is refused once too much of it must be kept', () => {
  expect(() => x.readArxmlText(`<AUTOSAR>${'<a/>'.repeat(LIMITS.xmlKeptElements)}`)).toThrow('over 3,000,000 elements');
});

test('a file above the limit is refused from its size', () => {
  const file = { name: 'a.arxml', size: LIMITS.xmlDatabaseBytes + 1, pieces: () => [Buffer.from(ARXML)] };
  expect(() => readFormat(file, {})).toThrow('larger than 2048 MiB');
});

test('the pieces of a file may end anywhere, even inside a character', () => {
  const bytes = Buffer.from(KCD.replace('"M"', '"车速"'));
  const inPieces = (pieces) => readFormat({ name: 'a.kcd', pieces: () => pieces }, {}).document;
  expect(inPieces([...bytes].map((byte) => Uint8Array.of(byte)))).toEqual(inPieces([bytes]));
  expect(inPieces([bytes]).nodes.A.messages[0].name).toBe('车速');
});

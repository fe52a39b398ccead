import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { rewriteDbc } from '../../../../core/formats/dbc/dbc-writer.js';

const rewritten = (text, changes) => Buffer.from(rewriteDbc(Buffer.from(text), 'a.dbc', {}, changes)).toString();
const lines = (...some) => `${some.join('\n')}\n`;

const TWO = lines('BU_: A B', 'BO_ 1 One: 8 A', 'BO_ 2 Two: 8 B');
const DELAY = '"GenMsgStartDelayTime"';

/** Every kind of statement that names a message, among numbers that only look like an identifier. */
const everyPlace = (a, b, note = 'plain') => `VERSION "1"

NS_ :
\tBA_
\tVAL_

BS_:
BU_: A B
VAL_TABLE_ T 1 "one" 2 "two";
BO_ ${a} One: 2 A
 SG_ S M : 1|2@1+ (1,2) [1|2] "${note}" B
BO_   ${b}\tTwo : 1 B
 SG_ S : 1|2@1+ (1,2) [1|2] "" A
BO_TX_BU_ ${a} : A,B;
EV_ E: 1 [1|2] "" 1 2 DUMMY_NODE_VECTOR0 A;
SGTYPE_ ${a} S : Kind;
// BO_ 1 is first
CM_ "${note}: see BO_ 1 and SG_ 2";
CM_ BO_ ${a} "${note}
is not BO_ 2"; 
CM_ SG_ ${b} S "${note}";
CM_
  BO_ ${b} "wrapped";
CM_
  SG_ ${a} S "wrapped";
BA_DEF_ BO_ "GenMsgCycleTime" INT 1 2;
BA_DEF_DEF_ "GenMsgCycleTime" 1;
BA_ "Net" 1;
BA_ "Node" BU_ A 2;
BA_ "GenMsgCycleTime" BO_ ${a} 2;
BA_ "Start" SG_ ${b} S 1;
BA_ "Wrapped"
  BO_ ${b} 1;
BA_REL_ "Timeout" BU_SG_REL_ B SG_ ${a} S 2;
BA_REL_ "Filter" BU_BO_REL_ B ${a} 1;
BA_REL_ "Filter" BU_BO_REL_ A BO_ ${b} 1;
VAL_ ${a} S 1 "1" 2 "2" ;
VAL_ E 1 "on";
CAT_ BO_ ${b} 1;
SIG_TYPE_REF_ ${a} S : Kind;
SIG_GROUP_ ${b} G 1 : S;
SIG_VALTYPE_ ${a} S : 1;
SG_MUL_VAL_ ${a} S S 1-2;
`;

test('an identifier changes wherever the file names the message, and nowhere else', () => {
  expect(rewritten(everyPlace(1, 2), { identifiers: { One: 2, Two: 1 } })).toBe(everyPlace(2, 1));
  expect(rewritten(everyPlace(1, 2), { identifiers: new Map([['One', 2047]]) })).toBe(everyPlace(2047, 2));
  expect(rewritten(everyPlace(1, 2), {})).toBe(everyPlace(1, 2));
});

test.each([
  ['utf-8', '温度 °C', '\ufeff'],
  ['windows-1252', 'Öl °C', ''],
  ['shift-jis', '表示ソース能', ''],
  ['gb18030', '温度 𠀀ß', ''],
  ['utf-16le', '∠温度†', '\ufeff'],
  ['utf-16be', '∠温度†', ''],
])('a file in %s keeps its bytes, with any line ends', (encoding, note, mark) => {
  for (const end of ['\n', '\r\n', '\r', '\r\r\n']) {
    const encode = (text) => iconv.encode(`${mark}${text.replaceAll('\n', end)}\x1a`, encoding);
    const expected = everyPlace(1000, 1, note)
      .replace('INT 1 2;', `$&\nBA_DEF_ BO_ ${DELAY} INT 0 65535;`)
      .replace('Time" 1;', `$&\nBA_DEF_DEF_ ${DELAY} 0;`)
      .replace('\nBA_REL_', `\nBA_ ${DELAY} BO_ 1000 7;$&`);
    const changes = { identifiers: { One: 1000, Two: 1 }, offsetsMs: { One: 7 } };
    const written = rewriteDbc(encode(everyPlace(1, 2, note)), 'a.dbc', { encoding }, changes);
    expect(Buffer.from(written).toString('latin1')).toBe(encode(expected).toString('latin1'));
  }
});

test.each([
  ['2147483904', 5, '2147483653'],
  ['-2147483392', 5, '-2147483643'],
  ['0x1a', 0x2b, '0x2b'],
  ['4096', 8192, '8192'],
  ['4096', 5, '2147483653'],
])('the identifier %s keeps its format and notation as %i', (old, id, written) => {
  const file = (raw) => lines(`BO_ ${raw} One: 8 A`, `CM_ BO_ ${raw} "x";`);
  expect(rewritten(file(old), { identifiers: { One: id } })).toBe(file(written));
});

test('a message is known by its long name, and a namesake by its line', () => {
  const file = (a, b, c) =>
    lines(
      ...[`BO_ ${a} Cut: 8 A`, `BO_ ${b} Same: 8 B`, `BO_ ${c} Same: 8 B`],
      `BA_ "SystemMessageLongSymbol" BO_ ${a} "CutShort";`,
    );
  expect(rewritten(file(1, 2, 3), { identifiers: { CutShort: 3, Same_3: 1 } })).toBe(file(3, 2, 1));
});

const J1939 = lines(
  ...['BO_ 2566834942 Long: 20 A', 'BO_ 2364539904 Short: 8 B'],
  ...['BA_ "ProtocolType" "J1939";', 'BA_ "NmStationAddress" BU_ A 3;'],
);

test('a J1939 message takes a new priority, and a long one keeps its null address', () => {
  expect(rewritten(J1939, { identifiers: { Short: 0x08f00400, Long: 0x18feca03 } })).toBe(
    J1939.replace('2364539904', String(0x88f00400)),
  );
});

test.each([
  ['another message', TWO, { identifiers: { One: 2 } }, /a.dbc:2: One .* 0x002, which is in use/],
  ['a message that is left out', `${TWO}BO_ 3 Huge: 99 A`, { identifiers: { One: 3 } }, /in use/],
  ['a stray statement', `${TWO}VAL_ 3 S 0 "x";`, { identifiers: { One: 3 } }, /in use/],
  ['too many bits', TWO, { identifiers: { One: 0x800 } }, /none of 11 bits/],
  ['an unknown name', TWO, { identifiers: { Onee: 5 } }, /no message "Onee"/],
  ['another PGN', J1939, { identifiers: { Short: 0x0cf00500 } }, /another PGN/],
  ['a shared identifier', `${TWO}BO_ 1 Twin: 8 B\nCM_ BO_ 1 "x";`, { identifiers: { One: 5 } }, /line 4 has/],
  ['a shared offset', `${TWO}BO_ 1 Twin: 8 B`, { offsetsMs: { One: 5 } }, /Twin has the same identifier/],
  ['a negative offset', TWO, { offsetsMs: { One: -1 } }, /out of range/],
  ['an enumeration', `${TWO}BA_DEF_ BO_ ${DELAY} ENUM "0","5";`, { offsetsMs: { One: 1 } }, /not read back/],
])('a change is refused for %s', (_, text, changes, cause) => {
  expect(() => rewritten(text, changes)).toThrow(cause);
});

test('a lacking definition goes between the comments and the value tables, or at the very end', () => {
  const added = [`BA_DEF_ BO_ ${DELAY} INT 0 65535;`, `BA_DEF_DEF_ ${DELAY} 0;`, `BA_ ${DELAY} BO_ 2 4;`];
  const changes = { offsetsMs: { One: 0, Two: 4 } };
  const file = (...middle) => TWO + lines('CM_ "x"; // note', ...middle, '', 'VAL_ 1 S 0 "x";');
  expect(rewritten(file(), changes)).toBe(file(...added));
  expect(rewritten(TWO.trim(), changes)).toBe(TWO + added.join('\n'));
  expect(rewritten(`${TWO}CM_ "x";VAL_ 1 S 0 "x";`, changes)).toBe(
    `${TWO}CM_ "x";\n${added.join('\n')}VAL_ 1 S 0 "x";`,
  );
});

test.each([
  ['INT 0 100', 50, 'INT 0 100'],
  ['INT 5 100', 250, 'INT 5 250'],
  ['INT 5 100', 0, 'INT 0 100'],
  ['INT 0 0', 250, 'INT 0 0'],
  ['INT 0 10', 10.5, 'FLOAT 0 11'],
])('a definition %s with an offset of %d ms becomes %s', (before, ms, after) => {
  const file = (type, value) =>
    TWO + lines(`BA_DEF_ BO_  ${DELAY} ${type};`, `BA_DEF_DEF_  ${DELAY} 5;`, `BA_ ${DELAY}  BO_ 1 ${value} ;`);
  expect(rewritten(file(before, 7), { offsetsMs: { One: ms, Two: 5 } })).toBe(file(after, ms));
});

test('an offset of 0 is written out where the default is another', () => {
  const file = TWO + lines(`BA_DEF_ BO_ ${DELAY} INT 0 9;`, `BA_DEF_DEF_ ${DELAY} 5;`);
  expect(rewritten(file, { offsetsMs: { Two: 0 } })).toBe(file + lines(`BA_ ${DELAY} BO_ 2 0;`));
});

import { expect, test } from 'vitest';
import { frameText } from '../../../../core/can/frame.js';
import { CommandReader } from '../../../../node/apps/socketcand/socketcand.js';

test.each([
  ['< send 123 2 1 f1 >', '123#01F1'],
  ['< send 5 0  >', '005#'],
  ['< send 5 2  >', '005#R2'],
  ['< send 00000123 1 a >', '00000123#0A'],
  ['< send 98fef100 2 ffffff80 -7f >', '18FEF100#8081'],
  // SavvyCAN, under Qt 5 and then under Qt 6.
  ['< send ffffffff98fef100 2 ffffffffffffffaa 1 >', '18FEF100#AA01'],
  ['< send ffffffff80000005 0 >', '00000005#'],
  ['< send -67010f00 2 -56 1 >', '18FEF100#AA01'],
  ['< send -7ffffffb 1 -80 >', '00000005#80'],
  ['< send -80000000 0 >', '00000000#'],
  ['< send -60000001 1 -1 >', '1FFFFFFF#FF'],
  ['< send -80000001 0 >', 'malformed'],
  ['< send 198fef100 0 >', 'malformed'],
  ['< send ffffffff18fef100 0 >', 'malformed'],
  ['< send 123 C 0 1 2 3 4 5 6 7 8 9 a b >', 'fd'],
  ['< send 123 3 1 >', 'malformed'],
  ['POST / HTTP/1.1', 'foreign'],
])('%s is %s, wherever the stream is cut', (text, meaning) => {
  for (let cut = 0; cut < text.length; cut++) {
    const reader = new CommandReader();
    const [command] = [...reader.read(text.slice(0, cut)), ...reader.read(text.slice(cut))];
    expect(command.type === 'send' ? frameText(command.frame) : command.type).toBe(meaning);
  }
});

test("SavvyCAN's longest message is a CAN FD frame, and no foreign text", () => {
  const text = `< send ffffffff98fef100 64 ${'ffffffffffffffaa '.repeat(64)}>`;
  expect(new CommandReader().read(text)).toEqual([{ type: 'fd' }]);
});

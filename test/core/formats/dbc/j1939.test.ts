import { expect, test } from 'vitest';
import { analysed, scenarioOf } from '../../../support/analysis.js';
import { emulate, scratch } from '../../../support/harness.js';
import { needing, shared } from '../../../support/needs.js';

const CASE = shared('cases/files/dbc-j1939-long.dbc');

needing('../shared')('dbc-j1939-long.dbc sends 4 and 16 classical frames, in the analysis and in a run', async () => {
  expect(analysed(CASE, { bitrate: '250k' })).toMatchObject({
    schedulable: true,
    utilisation: 0.0768,
    warnings: [],
    messages: {
      Faults: { fd: false, bytes: 20, frames: 4, frameUs: 640 },
      Config: { fd: false, bytes: 100, frames: 16, frameUs: 640 },
      Speed: { responseUs: 1280 },
    },
  });
  const { frames, errorFrames, messages } = await emulate(CASE, { bitrate: '250k', duration: '2s' });
  expect([frames, errorFrames, messages.Faults.sent, messages.Config.sent]).toEqual([240, 0, 2, 2]);
  for (const { maxResponseUs, boundUs } of Object.values(messages)) expect(maxResponseUs).toBeLessThan(boundUs);
});

needing('../shared')('a scenario overrides the period, deadline and sender of a long message', () => {
  const nodes = { B: { messages: [{ name: 'Config', period: '5s', deadline: '2s' }] } };
  const { messages } = analysed(scratch()('s.yaml', { import: CASE, nodes }), { bitrate: '250k' });
  expect(messages.Config).toMatchObject({ sender: 'B', periodUs: 5e6, deadlineUs: 2e6, frames: 16 });
});

function read(id, bytes, attributes) {
  const text = `BU_: A B\nBO_ 1 Other: 8 B\nBO_ ${id + 2 ** 31} Long: ${bytes} A\n${attributes}`;
  const { messages, warnings } = scenarioOf(scratch()('net.dbc', text), { bitrate: '250k' });
  return { long: messages.find(({ name }) => name === 'Long'), warnings };
}

test.each([
  [0x18feca00, 'BA_ "ProtocolType" "J1939";', 'j1939'],
  [0x18feca00, 'BA_DEF_DEF_ "ProtocolType" "ISO11783";', 'j1939'],
  [0x18feca00, 'BA_DEF_DEF_ "VFrameFormat" "J1939PG";', 'j1939'],
  [0x18feca00, 'BA_DEF_DEF_ "VFrameFormat" 3;', 'j1939'],
  [0x18feca00, 'BA_ "ProtocolType" "NMEA2000";', 'j1939'],
  [0x0df80500, 'BA_ "ProtocolType" "NMEA2000";', 'fast-packet'],
  [0x18feca00, 'BA_ "ProtocolType" "J1939";\nBA_DEF_DEF_ "VFrameFormat" "ExtendedCAN_FD";', undefined],
  [0x18feca00, '', undefined],
])('20 bytes under %i with %s travel by %s', (id, attributes, transport) => {
  const { long } = read(id, 20, attributes);
  expect([long.transfer?.transport, long.fd]).toEqual([transport, transport === undefined]);
});

test('what the transport protocol cannot carry is left out, with a warning', () => {
  expect(read(0x18feca00, 1785, 'BA_ "ProtocolType" "J1939";').long.transfer.frameCount).toBe(256);
  const { long, warnings } = read(0x18feca00, 1786, 'BA_ "ProtocolType" "J1939";');
  expect([long, warnings[0]]).toEqual([undefined, expect.stringMatching(/:3: Long is left out.*1785 bytes/)]);
});

test("a null source address gives way to the sender's own", () => {
  const { long } = read(0x18fecafe, 20, 'BA_ "ProtocolType" "J1939";\nBA_ "NmStationAddress" BU_ A 11;');
  expect([long.id, long.transfer.dataId]).toEqual([0x18feca0b, 0x1cebff0b]);
});

import { expect, test } from 'vitest';
import { fileOf } from '../../../../../core/formats/input-file.js';
import { parseAsc } from '../../../../../core/formats/log/parsers/asc.js';
import { parseBlf } from '../../../../../core/formats/log/parsers/blf/blf.js';
import { parseBusmaster } from '../../../../../core/formats/log/parsers/busmaster.js';
import { parseCandump } from '../../../../../core/formats/log/parsers/candump.js';
import { parseCsvLog } from '../../../../../core/formats/log/parsers/csv/csv-log.js';
import { parseKvaserText } from '../../../../../core/formats/log/parsers/kvaser-text.js';
import { parseTrc } from '../../../../../core/formats/log/parsers/trc.js';
import { readFormat } from '../../../../../core/formats/readers.js';
import { frameProblem } from '../../../../../core/can/frame.js';
import { InputError } from '../../../../../core/input-error.js';
import { Random } from '../../../../../core/random.js';
import { Warnings } from '../../../../../core/scenario/source.js';
import { BLF_BODIES, blfEvent, blfOf } from '../../../../support/blf.js';
import { seeds } from '../../../../support/effort.js';
import { mutate } from '../../../../support/mutate.js';
import { parsed, textOf } from '../../../../support/parsed.js';

const six = (make) => [0, 1, 2, 3, 4, 5].map(make);
const log = (header, lineAt) => Buffer.from(textOf(header, six(lineAt)));
const EVENTS = six((i) => blfEvent(1, BLF_BODIES.message({ data: '11aa33' }), { us: 10_000 * i }));

const SAMPLES = [
  ['candump -l', parseCandump, log([], (i) => `(1.0${i}0000) can0 123#11AA33`)],
  ['candump -td', parseCandump, log([], (i) => ` (000.0${Math.sign(i)}0000)  can0  RX - -  123   [3]  11 AA 33`)],
  ['ASC', parseAsc, log('base hex  timestamps absolute', (i) => ` 0.0${i}0000 1  123  Rx   d 3 11 AA 33`)],
  ['ASC of CAN FD', parseAsc, log('base hex', (i) => ` 0.0${i} CANFD 1 Rx 123 Name 0 0 3 3 11 AA 33 0 0 1000 0`)],
  ['TRC 1.3', parseTrc, log(';$FILEVERSION=1.3', (i) => `${i}) ${i}0.000 1 Rx 0123 - 3 11 AA 33`)],
  ['TRC 2.1', parseTrc, log(';$COLUMNS=N,O,T,B,I,d,R,L,D', (i) => `${i} ${i}0.000 FB 1 0123 Rx - 3 11 AA 33`)],
  ['BUSMASTER', parseBusmaster, log('***BUSMASTER***', (i) => `10:00:00:0${i}00 Rx 1 0x123 s 3 11 AA 33`)],
  ['CanKing', parseKvaserText, log('Chn Identifier Flg DLC', (i) => `0 00000123 X 3 11 AA 33 1.0${i} R`)],
  ['SavvyCAN', parseCsvLog, log('Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3', (i) => `${i}0000,123,false,0,3,11,AA,33`)],
  [
    'python-can CSV',
    parseCsvLog,
    log('timestamp,arbitration_id,extended,remote,error,dlc,data', (i) => `0.0${i},0x123,0,0,0,3,Eaoz`),
  ],
  ['plain CSV', parseCsvLog, log('Time;ID;Data', (i) => `10:00:00.0${i};0x123;11 AA 33`)],
  ['CSV with flags last', parseCsvLog, log('Time (s),ID,DLC,Data,IDE', (i) => `0.0${i},0x123,3,11AA33,1`)],
  ['CSV with the time last', parseCsvLog, log('ID,DLC,Data,Time (ms)', (i) => `0x123,3,11AA33,10${i}0`)],
  ['BLF', parseBlf, blfOf(EVENTS, 100)],
  ['BLF, not packed', parseBlf, blfOf(EVENTS, 100, false)],
];

test.each(SAMPLES)('%s is known by its content under any name', (_, __, bytes) => {
  for (const name of ['capture', 'a.txt', 'a.csv', 'a.log', 'a.asc', 'a.trc', 'a.blf']) {
    const { nodes } = readFormat(fileOf(name, bytes), { purpose: 'analysis' }).document;
    expect(nodes['sender-1'].messages, name).toMatchObject([{ id: 0x123, bytes: 3, period: '10ms' }]);
  }
});

test.each(SAMPLES)('%s cut at any byte of its last third gives whole frames, and a warning', (_, parse, bytes) => {
  const whole = parsed(parse, bytes);
  for (let length = Math.floor(0.67 * bytes.length); length < bytes.length - 1; length++) {
    const { frames, timesUs, warnings } = parsed(parse, bytes.subarray(0, length));
    const count = Math.max(2, frames.length);
    expect([frames, timesUs], `at ${length}`).toEqual([whole.frames.slice(0, count), whole.timesUs.slice(0, count)]);
    const betweenLines =
      parse !== parseBlf && /\n *$|^\n/.test(`${bytes.subarray(length - 2, length)}`.replace(/\n +$/, '\n'));
    if (betweenLines || (parse !== parseBlf && bytes[length] === 0x0a)) continue;
    expect(warnings.join(), `at ${length}`).toMatch(/cut short/);
  }
});

test.each(SAMPLES)('damaged %s gives valid frames or an InputError', (name, parse, bytes) => {
  let framesRead = 0;
  for (const seed of seeds(300, 2000)) {
    const file = fileOf('t.log', mutate(bytes, new Random(seed)));
    const attempts = [
      () => {
        for (const { frame, seconds = 0, nanoseconds } of parse(file, new Warnings('t'), {})) {
          framesRead++;
          expect([frame && frameProblem(frame), Number.isInteger(seconds), Number.isInteger(nanoseconds)]).toEqual([
            undefined,
            true,
            true,
          ]);
        }
      },
      () => readFormat(file, { purpose: seed % 2 ? 'analysis' : 'run', bitrate: '500k' }),
    ];
    for (const attempt of attempts) {
      try {
        attempt();
      } catch (error) {
        if (!(error instanceof InputError)) throw new Error(`${name}, seed ${seed}`, { cause: error });
      }
    }
  }
  expect(framesRead).toBeGreaterThan(0);
});

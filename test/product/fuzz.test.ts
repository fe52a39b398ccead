import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Daemon } from '../../busd/daemon.js';
import { readDrive, readHello } from '../../busd/server/peer-messages.js';
import { InputError } from '../../core/input-error.js';
import { encodeDrive, encodeHello } from '../../core/link/codec.js';
import { Random } from '../../core/random.js';
import { CommandReader } from '../../node/apps/socketcand/socketcand.js';
import { Stepper } from '../../node/lockstep/stepper.js';
import { load } from '../../run/input/load.js';
import { stationFor } from '../../run/launch/stations.js';
import { seedCount } from '../support/effort.js';
import { example, scratch } from '../support/harness.js';
import { mutate } from '../support/mutate.js';

const RUNS = 20 * seedCount(10, 40);

const SAMPLES = {
  'a.dbc': `NS_ :\n BA_\nBU_: A B\nBO_ 1 One: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\nBO_ 2147483650 Two: 12 Vector__XXX\nBO_TX_BU_ 1 : A,B;\nCM_ BO_ 1 "a\nb";
BA_DEF_ BO_ "VFrameFormat" ENUM "Std","FD";\nBA_DEF_DEF_ "GenMsgCycleTime" 10;\nBA_ "VFrameFormat" BO_ 1 1;\nBA_ "Baudrate" 500000;\n`,
  'b.dbc': `BU_: A B\nBO_ 2566834942 Long: 20 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\nBO_ 2565804288 ToOne: 200 B\nBO_ 3 Door: 8 B
CM_ BO_ 3 "say \\"x\\";\nmore";\nBA_DEF_ SG_ "GenSigSendType" ENUM "Cyclic","OnChange";\nBA_DEF_DEF_ "GenMsgCycleTime" 500;
BA_DEF_DEF_ "GenMsgDelayTime" 20;\nBA_ "ProtocolType" "J1939";\nBA_ "NmStationAddress" BU_ A 3;\nBA_ "GenMsgSendType" BO_ 3 "CA";
BA_ "GenMsgCycleTimeFast" BO_ 3 10;\nBA_ "GenSigSendType" SG_ 2566834942 S 1;\nBA_ "SystemNodeLongSymbol" BU_ A "Axle";
BA_ "SystemMessageLongSymbol" BO_ 3 "Door_left";\n`,
  'a.csv': readFileSync(example('messages.csv')),
  'a.log':
    '(1.000000) can0 123#1122\n(1.1) can0 123#R2\n(1.2) can0 00000124##1AA\n(1.3) can0 123 [2] 11 22\n(1.4) can0 123#1122334455667788_C\n',
  'b.log': '(1.000000) can0 123#1122\n',
  'a.yaml': readFileSync(example('broadcast.yaml')),
  'b.yaml': readFileSync(example('profibus.yaml')),
  'c.yaml': readFileSync(example('control-loop.yaml')),
};

test.each(Object.keys(SAMPLES))('a damaged %s is read or refused, and nothing else', (name) => {
  const [file, random, outcomes] = [scratch(), new Random(1), new Set()];
  for (let run = 0; run < RUNS; run++) {
    const bytes = mutate(SAMPLES[name], random);
    try {
      load(file(name, bytes), {
        bitrate: '1M',
        purpose: run % 2 ? 'run' : 'analysis',
        events: run % 3 ? undefined : 'worst',
      });
      outcomes.add('read');
    } catch (error) {
      expect(error, bytes.toString('latin1')).toBeInstanceOf(InputError);
      outcomes.add('refused');
    }
  }
  // A log is refused only if no line is left, which damage seldom does to five.
  expect([...outcomes]).toEqual(expect.arrayContaining(name === 'a.log' ? ['read'] : ['read', 'refused']));
});

test.each([
  ['a.dbc', 'CM_ "', 'x" '],
  ['a.dbc', '', 'CM_ "\n'],
  ['a.dbc', '', 'CM_ "a"; x; '],
  ['a.dbc', 'CM_ "', '\\";\nx'],
  ['a.dbc', 'CM_ "a"', ';'],
  ['a.dbc', 'NS_ :\n', 'BA_ '],
  ['a.csv', 'Name,ID\n', '\n'],
  ['a.csv', 'Name,ID\n', ' \n'],
  ['a.csv', 'Name,ID,Period\na,1,', '1'],
  ['a.log', '(1.0) can0 ', ' '],
  ['a.txt', '', ' \n'],
  ['a.log', '', '\r'],
])('%s does not hang on %j and two megabytes of %j', (name, head, repeated) => {
  expect(() => load(scratch()(name, head + repeated.repeat(2e6 / repeated.length)), { bitrate: '1M' })).toThrow(
    InputError,
  );
});

test('a damaged socketcand stream never throws, and its reader keeps little', () => {
  const random = new Random(2);
  const [reader, types] = [new CommandReader(), new Set()];
  const stream = '< open can0 >< rawmode >< send 123 2 1 f1 >< send 1FFFFFFF 8 1 2 3 4 5 6 7 8 >';
  for (let run = 0; run < 10 * RUNS; run++) {
    // Damage alone never makes a message long enough to reach the limit.
    const endless = run % 10 === 0 ? `< send${' 1'.repeat(random.below(1000))}` : '';
    for (const { type } of reader.read(mutate(stream, random).toString('latin1') + endless)) types.add(type);
    expect(reader.rest.length).toBeLessThanOrEqual(1200);
  }
  expect(types).toEqual(new Set(['open', 'rawmode', 'send', 'fd', 'malformed', 'unknown', 'foreign']));
});

test('a damaged hello is refused or gives a usable name', () => {
  const random = new Random(3);
  const intact = { type: 'hello', version: 1, name: 'a-node-with-room-for-damage', share: false, pid: 1 };
  const hello = encodeHello(intact);
  expect(readHello(hello)).toEqual(intact);
  const outcomes = new Set();
  for (let run = 0; run < 10 * RUNS; run++) {
    const bytes = mutate(hello, random);
    let name;
    try {
      ({ name } = readHello(bytes));
    } catch (error) {
      expect(error).toBeInstanceOf(Error);
      outcomes.add('refused');
      continue;
    }
    expect(name).toMatch(/^\P{Cc}{1,128}$/u);
    outcomes.add(name === intact.name ? 'same name' : 'other name');
  }
  expect(outcomes).toEqual(new Set(['refused', 'same name', 'other name']));
});

test.each(['broadcast.yaml', 'can-fd.yaml', 'profibus.yaml'])(
  'a damaged drive drops its peer or is absorbed, and the run of %s ends',
  async (name) => {
    const { scenario } = load(example(name), { duration: '8ms' });
    const [random, fates] = [new Random(4), new Set()];
    for (let run = 0; run < RUNS / 2; run++) {
      const daemon = new Daemon(scenario);
      for (const { name: node } of scenario.nodes) {
        daemon.only.membership.admit(node, (plan) => {
          const stepper = new Stepper(plan, stationFor(plan));
          const exchange = (guess) => {
            const bytes = Buffer.from(encodeDrive(stepper.exchange(guess)));
            const damaged = random.below(8) === 0;
            // Changing one byte in place gets past msgpack far more often than a cut does.
            if (damaged) bytes[random.below(bytes.length)] = random.below(256);
            try {
              const drive = readDrive(bytes, guess, plan);
              if (damaged) fates.add('absorbed');
              return drive;
            } catch (error) {
              peer.closed = 'dropped';
              fates.add(damaged ? 'dropped' : `refused though intact: ${error}`);
              return undefined;
            }
          };
          const peer = { pid: 0, exchange };
          return peer;
        });
      }
      await daemon.run();
      expect(daemon.result().busTimeUs).toBeGreaterThanOrEqual(8000);
    }
    expect(fates).toEqual(new Set(['absorbed', 'dropped']));
  },
);

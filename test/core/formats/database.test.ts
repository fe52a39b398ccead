import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { FD_LENGTHS } from '../../../core/can/frame.js';
import { analyze } from '../../../run/index.js';
import { readDatabase } from '../../support/databases.js';
import { needing, shared } from '../../support/needs.js';

const withShared = needing('../shared');

for (const name of ['db-two-messages.arxml', 'db-two-messages.kcd']) {
  withShared(`${name} has its own bit rate, and loads its bus by 3.25%`, () => {
    const path = shared(`cases/files/${name}`);
    expect(readDatabase(path).messages).toMatchObject({
      Wheels: { id: 0x100, bytes: 4, period: '10ms' },
      Engine: { id: 0x200, bytes: 8, period: '20ms' },
    });
    const { utilisation, messages } = analyze(path);
    expect(utilisation).toBeCloseTo(0.0325, 6);
    expect([messages.Wheels.responseUs, messages.Engine.responseUs]).toEqual([460, 460]);
  });
}

/** cantools gives a container no period, though this one holds a PDU of 200 ms, and calls its 64 bytes classical. */
const CORRECTIONS = { OneToContainThemAll: { fd: true, periodMs: 200 } };

for (const name of ['system-4.2.arxml', 'the_homer.kcd']) {
  withShared(`each bus of ${name} is as cantools reads it`, () => {
    const path = shared(`data/databases/${name}`);
    const expected = JSON.parse(readFileSync(path.replace(/\.\w+$/, '.expected.json'), 'utf8'));
    for (const { name: channel, bitrate, dataBitrate } of expected.buses) {
      const { bus, messages } = readDatabase(path, { channel });
      expect([bus.bitrate, bus.dataBitrate ?? null]).toEqual([bitrate, dataBitrate]);
      const own = expected.messages.filter((message) => message.bus === channel);
      expect(Object.keys(messages)).toHaveLength(own.length);
      for (const message of own) {
        const { id, extended, fd, bytes, periodMs, senders } = { ...message, ...CORRECTIONS[message.name] };
        expect({ extended: false, fd: false, period: null, ...messages[message.name] }, message.name).toMatchObject({
          ...{ id, extended, fd },
          bytes: FD_LENGTHS.find((length) => length >= bytes),
          period: periodMs && `${periodMs}ms`,
          sender: senders[0] ?? 'stand-in',
        });
      }
    }
  });
}

import { Controller } from '../../core/can/controller.js';
import { makeFrame } from '../../core/can/frame.js';
import { encodeFrame } from '../../core/can/frame-encoder.js';
import { levelAt } from '../../core/wire/line.js';
import { nodeDefaults } from '../../core/model/node-defaults.js';

export const FRAME = { id: 0x123, data: '1122' };

/** A frame's levels from SOF to EOF, as its transmitter drives them. */
export function bitsOf(init) {
  const { levels, length } = encodeFrame(makeFrame(init));
  return lineText(levels, 0, length);
}

/** The same as the bus carries them, acknowledged. */
export const acked = (init) => bitsOf(init).replace(/1(1{8})$/, '0$1');

/** One integrated controller, stepped with the levels that the rest of the bus drives. */
export class Rig {
  queue = [];
  received = [];
  errors = [];
  overloads = [];
  sent = 0;
  lost = 0;

  constructor({ tec = 0, rec = 0, integrated = true, ...options } = {}) {
    const ignore = () => {};
    const host = {
      frameToSend: () => this.queue[0],
      onSent: () => (this.queue.shift(), this.sent++),
      onReceived: () => this.received.push(this.controller.reader.frame()),
      onError: (report) => this.errors.push(report),
      onOverload: (field) => this.overloads.push(field),
      onArbitrationLost: () => this.lost++,
      ...{ onFrameStart: ignore, onAttempt: ignore, onAttemptFailed: ignore },
      ...{ onFlagsEnd: ignore, onDelimiterEnd: ignore, onIntegrated: ignore, onIdle: ignore },
    };
    this.controller = new Controller(host, { ...nodeDefaults('rig', { fd: false }), ...options });
    if (integrated) this.idle(11);
    Object.assign(this.controller.counters, { tec, rec });
  }

  send(init) {
    this.queue.push(encodeFrame(makeFrame(init)));
    return this;
  }

  /** "0" and "1" are ANDed with the controller's own level; with "R" it reads recessive whatever it drove. */
  feed(others) {
    let driven = '';
    for (const other of others) {
      const level = this.controller.drive();
      this.controller.sample(other === 'R' ? 1 : level & Number(other));
      driven += level;
    }
    return driven;
  }

  idle(count) {
    return this.feed('1'.repeat(count));
  }

  get counters() {
    return [this.controller.counters.tec, this.controller.counters.rec];
  }

  get errorKinds() {
    return this.errors.map(({ error }) => error);
  }
}

export function lineText(line, from, to) {
  return Array.from({ length: to - from }, (_, i) => levelAt(line, from + i)).join('');
}

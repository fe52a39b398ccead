import type { Frame } from '../../core/can/frame.js';
import { fixesFrame } from '../../core/link/offer.js';
import type { BusEvent, EventOf } from '../observe/events.js';

const NONE: ReadonlyMap<number, Frame> = new Map();

/** What a node's reports tell the forecast that its hints, which are a window older, cannot. */
export class Standing {
  tec = 0;
  rec = 0;
  /** The first intermission slot after its latest transmission. */
  doneSlot = -Infinity;
  /** Soft frames that it must repeat as they were, by serial. */
  fixedFrames = NONE;
  private attempt: EventOf<'attempt'> | undefined = undefined;

  /** It has been reading the bus from `joinSlot` on. */
  constructor(readonly joinSlot = 0) {}

  clone(): Standing {
    return Object.assign(new Standing(), this);
  }

  follow(event: BusEvent): void {
    if (event.slot <= this.joinSlot) return;
    switch (event.type) {
      case 'attempt':
        this.attempt = event;
        return;
      case 'sent':
        this.doneSlot = event.slot;
        return this.forget(event.serial);
      case 'dropped':
        return this.forget(event.serial);
      case 'delimiter-end':
        this.doneSlot = event.slot;
        return;
      case 'counters':
        this.tec = event.tec;
        this.rec = event.rec;
        return;
      case 'error':
        if (event.transmitter && this.attempt?.stream === 'soft' && fixesFrame(event.field))
          this.fixedFrames = new Map(this.fixedFrames).set(this.attempt.serial, this.attempt.frame);
    }
  }

  private forget(serial: number): void {
    if (this.fixedFrames.has(serial))
      this.fixedFrames = new Map([...this.fixedFrames].filter(([other]) => other !== serial));
  }
}

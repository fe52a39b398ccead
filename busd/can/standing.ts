import { arbitrationKey } from '../../core/can/frame.js';
import { fixesPriority } from '../../core/link/offer.js';
import type { BusEvent, EventOf } from '../observe/events.js';

const NONE: ReadonlyMap<number, number> = new Map();

/** What a node's reports tell the forecast that its hints, which are a window older, cannot. */
export class Standing {
  tec = 0;
  rec = 0;
  /** The first intermission slot after its latest transmission. */
  doneSlot = -Infinity;
  /** The arbitration keys of soft frames that it must repeat as they were, by serial. */
  fixedKeys = NONE;
  private attempt: EventOf<'attempt'> | undefined = undefined;

  clone(): Standing {
    return Object.assign(new Standing(), this);
  }

  follow(event: BusEvent): void {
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
        if (event.transmitter && this.attempt?.stream === 'soft' && fixesPriority(event.field))
          this.fixedKeys = new Map(this.fixedKeys).set(this.attempt.serial, arbitrationKey(this.attempt.frame));
        return;
      case 'down':
        Object.assign(this, new Standing());
    }
  }

  private forget(serial: number): void {
    if (this.fixedKeys.has(serial)) this.fixedKeys = new Map([...this.fixedKeys].filter(([key]) => key !== serial));
  }
}

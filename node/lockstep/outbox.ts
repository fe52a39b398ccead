import type { Restore } from '../../core/checkpoint.js';
import { type EventBody, type NodeEvent, Receipt } from '../../core/link/events.js';

/** The slot about to be driven, and when it starts. The stepper moves it; stations read it. */
export class Clock {
  slot = 0;
  tick = 0;
}

/** What a station has to report for the current window. The daemon keeps the part that it commits. */
export class Outbox {
  events: NodeEvent[] = [];
  /** Some of the program's code has run. */
  acted = false;
  private words = new Int32Array(16);
  private size = 0;
  private start = 0;

  constructor(private readonly clock: Clock) {}

  open(start: number): void {
    this.start = start;
    this.events = [];
    this.acted = false;
    this.size = 0;
  }

  /** Opens a window in the middle of the step that ended the last. The daemon has not taken that step's reports. */
  reopen(start: number): void {
    const { events, words, size } = this;
    const offset = (start - this.start) << 2;
    this.open(start);
    if (events.at(-1)?.slot === start) this.events = events.filter(({ slot }) => slot === start);
    for (let at = 0; at < size; at += Receipt.Size) {
      if (words[at] >= offset) this.receipt(words[at] - offset, start - words[at + 1], words[at + 2], start);
    }
  }

  /** Returns what takes back all that is reported from now on. */
  mark(): Restore {
    const { events, size } = this;
    const kept = events.slice();
    return () => void Object.assign(this, { events: kept, size });
  }

  emit(body: EventBody): void {
    const event = body as EventBody & { slot: number };
    event.slot = this.clock.slot;
    this.events.push(event);
  }

  receipt(flags: number, sof: number, crc: number, slot = this.clock.slot): void {
    if (this.size + Receipt.Size > this.words.length) {
      const grown = new Int32Array(4 * this.words.length);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[this.size++] = ((slot - this.start) << 2) | flags;
    this.words[this.size++] = slot - sof;
    this.words[this.size++] = crc;
  }

  get receipts(): Int32Array {
    return this.size === 0 ? NO_RECEIPTS : this.words.slice(0, this.size);
  }
}

const NO_RECEIPTS = new Int32Array(0);

import { CHARACTER_BITS, encodeCharacters } from '../../core/profibus/telegram.js';
import { type Line, overlay } from '../../core/wire/line.js';
import type { Bidder, Forecast, Window } from '../lockstep/forecast.js';
import type { BusEvent } from '../observe/events.js';

interface Known {
  readonly levels: Line;
  readonly length: number;
  /** What followed it last time, and after how many idle bits. */
  next?: { readonly idleBits: number; readonly telegram: Known };
}

const MOST_KNOWN = 4096;

/** Guesses that the telegram under way goes on, and that each is followed by what followed it before. */
export class ProfibusForecast implements Forecast {
  private known = new Map<string, Known>();
  private latest: { readonly sof: number; readonly telegram: Known } | undefined = undefined;

  clone(): Forecast {
    return Object.assign(new ProfibusForecast(), { latest: this.latest });
  }

  observe(
    _levels: Line,
    _start: number,
    _count: number,
    events: readonly BusEvent[],
    members: readonly Bidder[],
  ): void {
    for (const event of events) {
      if (event.type !== 'telegram' || !members.some(({ index }) => index === event.node)) continue;
      const { bytes, sof } = event;
      if (this.known.size >= MOST_KNOWN) this.known = new Map();
      const key = bytes.join();
      const telegram = this.known.get(key) ?? {
        levels: encodeCharacters(bytes),
        length: CHARACTER_BITS * bytes.length,
      };
      this.known.set(key, telegram);
      const { latest } = this;
      if (latest) latest.telegram.next = { idleBits: Math.max(0, sof - latest.sof - latest.telegram.length), telegram };
      this.latest = { sof, telegram };
    }
  }

  guess({ start, count, levels }: Window): number {
    if (this.latest === undefined) return 0;
    let { telegram } = this.latest;
    let telegrams = 0;
    for (let at = this.latest.sof - start; at < count; telegrams++) {
      const from = Math.max(0, -at);
      overlay(levels, at + from, telegram.levels, from, Math.min(telegram.length, count - at) - from);
      if (telegram.next === undefined) break;
      at += telegram.length + telegram.next.idleBits;
      // It should have begun by now, and has not.
      if (at < 0) break;
      telegram = telegram.next.telegram;
    }
    return telegrams;
  }
}

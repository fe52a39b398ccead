import type { RingParameters } from '../../core/profibus/parameters.js';
import type { StationList } from '../../core/profibus/station-list.js';
import { type Telegram, TOKEN_BITS } from '../../core/profibus/telegram.js';
import { formatUs, plural } from '../../core/units.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { Commit, Participant } from '../observe/commit.js';
import type { ProtocolWatch } from '../protocol.js';
import type { PropertyResult, RingResult, RunResult } from '../results/results.js';

function propertyOf({ stations, tokens, agreedSinceUs }: RingResult): PropertyResult {
  const lists =
    agreedSinceUs === null
      ? 'whose lists of stations differ from that'
      : `agreed on the list since ${formatUs(agreedSinceUs)}`;
  return {
    ok: tokens === 1 && agreedSinceUs !== null,
    worst: { tokens },
    summary: `${plural(tokens, 'token')} among ${plural(stations.length, 'master')}, ${lists}`,
  };
}

/** Whether the masters that are up have one token among them, and all list exactly each other. */
export class RingWatch implements ProtocolWatch {
  private tokenPasses = 0;
  private claims = 0;
  private readonly lists = new Map<number, StationList>();
  private readonly holders = new Set<number>();
  private readonly down = new Set<number>();
  private agreedSinceTick: number | undefined = undefined;
  private lastTelegramTick = -Infinity;
  private nowTick = 0;

  constructor(
    private readonly ring: RingParameters,
    private readonly time: TimeBase,
    private readonly members: readonly Participant[],
  ) {}

  /** The addresses of the masters that are up. */
  get stations(): number[] {
    return this.masters.map(({ spec }) => spec.role?.address ?? 0).sort((a, b) => a - b);
  }

  onTelegram(telegram: Telegram | 'garbled', tick: number, afterSilence: boolean): void {
    if (telegram === 'garbled') return;
    this.lastTelegramTick = tick;
    if (telegram.kind !== 'token') return;
    this.tokenPasses++;
    if (afterSilence) this.claims++;
  }

  onCommit({ events, timeline, count }: Commit): void {
    this.nowTick = timeline.tickAt(count);
    for (const event of events) {
      const { type, node } = event;
      if (type === 'token' && event.holding) this.holders.add(node);
      else if (type === 'token' || type === 'down') this.holders.delete(node);
      if (type === 'ring') this.lists.set(node, event.stations);
      else if (type === 'down') this.lists.delete(node);
      if (type === 'down') this.down.add(node);
      else if (type === 'up') this.down.delete(node);
      else if (type !== 'ring') continue;
      const stations = this.stations.join();
      const agreed = this.masters.every(({ index }) => this.lists.get(index)?.join() === stations);
      this.agreedSinceTick = agreed ? (this.agreedSinceTick ?? event.tick) : undefined;
    }
  }

  results(): Pick<RunResult, 'ring' | 'properties'> {
    const ring = this.result();
    return { ring, properties: { ring: propertyOf(ring) } };
  }

  private result(): RingResult {
    const { stations, tokenPasses, claims, agreedSinceTick } = this;
    // A token on the wire has no holder, and is there all the same.
    const onItsWay = this.nowTick - this.lastTelegramTick <= 2 * this.ring.slotTimeBits + TOKEN_BITS;
    const tokens = this.holders.size || Number(onItsWay);
    return {
      stations,
      tokens,
      agreedSinceUs: agreedSinceTick === undefined ? null : this.time.toUs(agreedSinceTick),
      tokenPasses,
      claims,
    };
  }

  private get masters(): Participant[] {
    return this.members.filter(({ spec, index }) => spec.role?.master && !this.down.has(index));
  }
}

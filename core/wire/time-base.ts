/** An exact point in bus time: whole ticks, and `rest` parts of the next (see TimeBase). */
export interface Instant {
  readonly tick: number;
  readonly rest: number;
}

/** Keeps a year of ticks below 2^53, and is a multiple of the usual controller clocks. */
const MOST_TICKS_PER_SECOND = 240_000_000;

export function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

const ceilDivide = (a: bigint, b: bigint) => (a + b - 1n) / b;

/**
 * Bus time in ticks: the longest unit that divides both the nominal and the data bit. With one bit rate a tick is a
 * slot. Nanoseconds would not do: they divide neither a bit at 83,333 bit/s nor, in a double, a year.
 */
export class TimeBase {
  readonly ticksPerSecond: number;
  readonly nominalTicks: number;
  /** Rounded to a whole tick only if the two rates share no unit above 4 ns; `exact` tells. */
  readonly dataTicks: number;
  readonly exact: boolean;
  /** A tick has `partsPerTick` parts and a nanosecond `partsPerNs`, so both are whole in parts. */
  readonly partsPerTick: number;
  readonly partsPerNs: number;

  constructor({ bitrate, dataBitrate = bitrate }: { bitrate: number; dataBitrate?: number }) {
    const common = (bitrate / gcd(bitrate, dataBitrate)) * dataBitrate;
    this.exact = common <= MOST_TICKS_PER_SECOND;
    this.ticksPerSecond = this.exact ? common : bitrate * Math.floor(MOST_TICKS_PER_SECOND / bitrate);
    this.nominalTicks = this.ticksPerSecond / bitrate;
    this.dataTicks = Math.round(this.ticksPerSecond / dataBitrate);
    const divisor = gcd(this.ticksPerSecond, 1e9);
    this.partsPerNs = this.ticksPerSecond / divisor;
    this.partsPerTick = 1e9 / divisor;
  }

  /** The instant `ns + count * stepNs`, which may lie beyond 2^53 ns. */
  instant(ns: number, count = 0, stepNs = 0): Instant {
    const parts = (ns + count * stepNs) * this.partsPerNs;
    if (parts <= Number.MAX_SAFE_INTEGER) {
      const rest = parts % this.partsPerTick;
      return { tick: (parts - rest) / this.partsPerTick, rest };
    }
    const big = (BigInt(ns) + BigInt(count) * BigInt(stepNs)) * BigInt(this.partsPerNs);
    const perTick = BigInt(this.partsPerTick);
    return { tick: Number(big / perTick), rest: Number(big % perTick) };
  }

  floorTick(ns: number, count = 0, stepNs = 0): number {
    return this.instant(ns, count, stepNs).tick;
  }

  ceilTick(ns: number, count = 0, stepNs = 0): number {
    const { tick, rest } = this.instant(ns, count, stepNs);
    return rest > 0 ? tick + 1 : tick;
  }

  /** Microseconds from `from` to `tick`, to the nanosecond. */
  usSince(from: Instant, tick: number): number {
    return Math.round(((tick - from.tick) * this.partsPerTick - from.rest) / this.partsPerNs) / 1000;
  }

  usAt(instant: Instant): number {
    return -this.usSince(instant, 0) || 0;
  }

  toUs(ticks: number): number {
    return Math.round((ticks * this.partsPerTick) / this.partsPerNs) / 1000;
  }

  /** Rounded down. Buses compare their times in this unit. */
  nsAt(tick: number): bigint {
    return (BigInt(tick) * BigInt(this.partsPerTick)) / BigInt(this.partsPerNs);
  }

  /** The first tick that is not before `ns`. */
  tickFrom(ns: bigint): number {
    return Number(ceilDivide(ns * BigInt(this.partsPerNs), BigInt(this.partsPerTick)));
  }

  /** The first tick that is not before `laterNs` after a tick of another bus. Nothing is rounded on the way. */
  tickAfter(other: TimeBase, tick: number, laterNs: number): number {
    const parts = BigInt(tick) * BigInt(other.partsPerTick) + BigInt(laterNs) * BigInt(other.partsPerNs);
    return Number(ceilDivide(parts * BigInt(this.partsPerNs), BigInt(other.partsPerNs) * BigInt(this.partsPerTick)));
  }

  /** Whole seconds and the nanoseconds past them, rounded down: exact however long the run. */
  split(tick: number): [seconds: number, ns: number] {
    const rest = tick % this.ticksPerSecond;
    return [(tick - rest) / this.ticksPerSecond, Math.floor((rest * this.partsPerTick) / this.partsPerNs)];
  }
}

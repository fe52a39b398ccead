import type { BusSet } from '../../scenario/document/bus-set.js';
import type { Warnings } from '../../scenario/source.js';
import { formatUs } from '../../units.js';
import { checkBusCount } from '../channels.js';
import { MessageSet } from '../message-set.js';
import { type Logged, LONGEST_PAUSE_NS, nsBetween } from './log-clock.js';
import type { LogRecord } from './log-record.js';
import { LoggedChannel, noFrames, warnOfBroken } from './logged-channel.js';
import type { FrameSink } from './logged-messages.js';

interface Bus {
  readonly name: string;
  readonly channel: LoggedChannel;
  readonly sink: FrameSink;
  /** The time of its last frame, on its own clock. */
  endNs: number;
}

function pass(bus: Bus, logged: Logged): void {
  bus.sink.add(logged);
  bus.endNs = logged.timeNs ?? 0;
}

/** When the time of each bus starts, from that of the first. One without stamps is not listed. */
function startsOf(buses: readonly Bus[], warnings: Warnings): Map<Bus, number> {
  const stamped = buses.flatMap((bus) => (bus.channel.clock?.origin ? { bus, ...bus.channel.clock.origin } : []));
  // A difference between stamps that are years apart is too large to be exact, so it only serves to sort them.
  const apartNs = (a: (typeof stamped)[number], b: typeof a) => nsBetween(a.record, b.record) + a.timeNs - b.timeNs;
  stamped.sort((a, b) => apartNs(b, a));
  const starts = new Map<Bus, number>();
  let [first] = stamped;
  let endNs = 0;
  for (const next of stamped) {
    const { name } = next.bus;
    const silenceNs = apartNs(first, next) - endNs;
    if (silenceNs > LONGEST_PAUSE_NS) {
      warnings.add(
        undefined,
        `channel ${name} starts over a day after ${first.bus.name} ends; both are taken to start together`,
      );
      [first, endNs] = [next, 0];
    } else if (silenceNs > Math.max(endNs, 1e9)) {
      const silence = formatUs(Math.round(silenceNs / 1000));
      warnings.add(
        undefined,
        `channel ${name} starts ${silence} after those before it end; check that they share a clock`,
      );
    }
    starts.set(next.bus, apartNs(first, next));
    endNs = Math.max(endNs, apartNs(first, next) + next.bus.endNs);
  }
  if (stamped.length > 1 && buses.some(({ channel }) => channel.clock?.hasStepped))
    warnings.add(undefined, 'each channel goes on by itself where the clock steps, so their times may no longer agree');
  return starts;
}

/**
 * Each channel that has frames as a bus, in one pass. Each has a clock of its own, since a logger may write a block of one
 * channel and then of another. Throws an InputError if there are no frames.
 */
export function allChannels(
  records: Iterable<LogRecord>,
  sinkFor: (channel: string, set: MessageSet) => FrameSink,
  file: string,
  warnings: Warnings,
): BusSet {
  const buses = new Map<string, Bus>();
  for (const record of records) {
    let bus = buses.get(record.channel);
    if (bus === undefined) {
      checkBusCount(buses.size + 1, file);
      const [name, set] = [record.channel, new MessageSet(file)];
      bus = { name, channel: new LoggedChannel(record, set.warnings), sink: sinkFor(name, set), endNs: 0 };
      buses.set(name, bus);
    }
    const logged = bus.channel.count(record) && bus.channel.add(record);
    if (logged) pass(bus, logged);
  }
  const used = [...buses.values()].filter(({ channel }) => channel.frames > 0);
  if (used.length === 0) throw noFrames(file, buses.size > 0);
  for (const bus of used) {
    for (const logged of bus.channel.finish()) pass(bus, logged);
    bus.channel.warnOfErrorFrames();
  }
  warnOfBroken(
    [...buses].map(([name, { channel }]) => [name, channel] as const),
    warnings,
  );
  const starts = startsOf(used, warnings);
  return {
    buses: used.map((bus) => ({ name: bus.name, source: bus.sink.finish(starts.get(bus) ?? 0) })),
    warnings: warnings.all,
  };
}

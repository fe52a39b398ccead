import { periodicBaseNs, releasesBefore } from '../model/releases.js';
import type { CanMessage } from '../model/scenario.js';
import type { TimeBase } from '../wire/time-base.js';
import type { Arrival, Inbound } from './handover.js';

/** Something that a port acts on, in the first slot that starts at or after `readyTick`. */
export interface Due {
  readonly readyTick: number;
  readonly arrival: Arrival;
  /** Of the frame that it queues, if it is a copy. */
  readonly serial: number;
  readonly message: CanMessage | undefined;
}

/** Turns what arrives at one port into what that does, and when. The daemon's forecast goes by the same. */
export class Intake {
  private readonly copies: ReadonlyMap<string | undefined, CanMessage>;

  constructor(
    private readonly messages: readonly CanMessage[],
    private readonly time: TimeBase,
  ) {
    this.copies = new Map(messages.filter(({ copy }) => copy).map((message) => [message.name, message]));
  }

  /** The sampled copy for which it is a new value, if any. */
  sampledAs({ cargo }: Arrival): CanMessage | undefined {
    const message = cargo.kind === 'copy' ? this.copies.get(cargo.name) : undefined;
    return message?.copy?.sampled ? message : undefined;
  }

  /** All that is due up to `untilTick`, in order, at a port that started at `bootTick`. */
  dueIn({ arrivals, takenTick }: Inbound, untilTick: number, bootTick: number): Due[] {
    const due: Due[] = [];
    const values = new Map<CanMessage, Arrival[]>();
    for (const arrival of arrivals) {
      const { readyTick, madeTick, serial, cargo } = arrival;
      if (madeTick <= bootTick || readyTick > untilTick) continue;
      const message = cargo.kind === 'copy' ? this.copies.get(cargo.name) : undefined;
      if (message?.copy?.sampled)
        values
          .set(message, values.get(message) ?? [])
          .get(message)
          ?.push(arrival);
      else if (readyTick > takenTick) due.push({ readyTick, arrival, serial, message });
    }
    if (values.size === 0) return due;
    for (const message of [...values.keys()].sort((a, b) => a.index - b.index))
      for (const sample of this.samplesOf(message, values.get(message) ?? [], takenTick, untilTick)) due.push(sample);
    return due.sort((a, b) => a.readyTick - b.readyTick);
  }

  /** Before the first value has come, nothing is sent. */
  private *samplesOf(
    message: CanMessage,
    values: readonly Arrival[],
    afterTick: number,
    untilTick: number,
  ): Generator<Due> {
    const { time, messages } = this;
    for (let number = releasesBefore(message, afterTick + 1, time), come = 0; ; number++) {
      const readyTick = time.ceilTick(periodicBaseNs(message, number), number, message.periodNs);
      if (readyTick > untilTick) return;
      while (come < values.length && values[come].readyTick <= readyTick) come++;
      const serial = number * messages.length + message.index - messages[0].index;
      if (come > 0) yield { readyTick, arrival: values[come - 1], serial, message };
    }
  }
}

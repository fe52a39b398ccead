import type { Observer } from '../../busd/observe/observer.js';
import type { Frame } from '../../core/can/frame.js';
import type { BusSpec } from '../../core/model/scenario.js';
import { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import { type LinuxError, linuxErrorFrame } from '../../core/can/linux-error.js';
import { compareMoments, type Moment } from './moment.js';
import type { Trace } from './trace.js';

/** What a SocketCAN interface would have received. `at` includes the start time. `bus` is the place of its bus in the scenario. */
export interface Entry {
  readonly at: Moment;
  readonly bus: number;
  readonly frame: Frame | LinuxError;
}

export interface FrameEncoding {
  readonly header: string | Uint8Array;
  encode(entry: Entry): string | Uint8Array;
}

/** Frames at their end, and error and overload frames at their first flag. */
export class FrameTrace implements Trace {
  readonly observers: readonly Observer[];
  private held: Entry[] = [];
  private begun = false;

  constructor(
    private readonly file: OutputFile,
    buses: readonly BusSpec[],
    private readonly encoding: FrameEncoding,
  ) {
    this.observers = buses.map((spec, bus): Observer => {
      const time = new TimeBase(spec);
      const hold = (frame: Entry['frame'], tick: number) => {
        const [seconds, ns] = time.split(tick);
        this.held.push({ at: [seconds + (spec.epochSeconds ?? 0), ns], bus, frame });
      };
      return {
        onFrame: hold,
        onSignal: (event) => hold(linuxErrorFrame(event), event.tick),
      };
    });
  }

  endRound(): void {
    if (this.held.length === 0) return;
    this.begin();
    this.held.sort((a, b) => compareMoments(a.at, b.at) || a.bus - b.bus);
    for (const entry of this.held) this.file.write(this.encoding.encode(entry));
    this.held = [];
  }

  /** Even a trace with no frames replaces what the file held. */
  finish(): void {
    this.begin();
    this.file.flush();
  }

  private begin(): void {
    if (!this.begun) this.file.write(this.encoding.header);
    this.begun = true;
  }
}

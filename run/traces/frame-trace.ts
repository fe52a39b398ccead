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
  /** For a change of state: whose it is. */
  readonly node?: string;
}

export interface FrameEncoding {
  readonly header: string | Uint8Array;
  encode(entry: Entry): string | Uint8Array;
}

/** Frames at their end, and error and overload frames at their first flag. */
export class FrameTrace implements Trace {
  readonly observers: readonly Observer[];
  private readonly times: readonly TimeBase[];
  private held: Entry[] = [];
  private begun = false;

  constructor(
    private readonly file: OutputFile,
    private readonly buses: readonly BusSpec[],
    private readonly encoding: FrameEncoding,
  ) {
    this.times = buses.map((spec) => new TimeBase(spec));
    this.observers = buses.map((_, bus): Observer => ({
      onFrame: (frame, tick) => this.hold(bus, frame, tick),
      onSignal: (event) => this.hold(bus, linuxErrorFrame(event), event.tick),
    }));
  }

  noteState(bus: number, node: string, frame: LinuxError, tick: number): void {
    this.hold(bus, frame, tick, node);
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

  private hold(bus: number, frame: Entry['frame'], tick: number, node?: string): void {
    const [seconds, ns] = this.times[bus].split(tick);
    this.held.push({ at: [seconds + (this.buses[bus].epochSeconds ?? 0), ns], bus, frame, node });
  }

  private begin(): void {
    if (!this.begun) this.file.write(this.encoding.header);
    this.begun = true;
  }
}

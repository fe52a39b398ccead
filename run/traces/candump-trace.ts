import type { EventOf } from '../../busd/observe/events.js';
import { bytesToHex, type Frame, frameText } from '../../core/can/frame.js';
import type { TimeBase } from '../../core/wire/time-base.js';
import type { OutputFile } from '../output/output-file.js';
import { linuxErrorFrame } from './linux-error.js';
import type { Trace } from './trace.js';

/** A log as `candump -l` writes it, in bus time: frames at their end, and error frames at their first flag. */
export class CandumpTrace implements Trace {
  constructor(
    private readonly file: OutputFile,
    private readonly time: TimeBase,
  ) {}

  onFrame(frame: Frame, tick: number): void {
    this.line(tick, frameText(frame));
  }

  onSignal(event: EventOf<'error' | 'overload'>): void {
    const { canId, data } = linuxErrorFrame(event);
    this.line(event.tick, `${canId.toString(16).toUpperCase()}#${bytesToHex(data)}`);
  }

  finish(): void {
    this.file.flush();
  }

  private line(tick: number, text: string): void {
    const [seconds, ns] = this.time.split(tick);
    this.file.write(
      `(${String(seconds).padStart(10, '0')}.${String(Math.floor(ns / 1000)).padStart(6, '0')}) can0 ${text}\n`,
    );
  }
}

import { bytesToHex, frameText } from '../../core/can/frame.js';
import type { BusSpec } from '../../core/model/scenario.js';
import type { FrameEncoding } from './frame-trace.js';
import { interfaceNames } from './interface-names.js';

/** A log as `candump -l` writes it. */
export function candump(buses: readonly BusSpec[]): FrameEncoding {
  const names = interfaceNames(buses);
  return {
    header: '',
    encode({ at: [seconds, ns], bus, frame }) {
      const stamp = `${String(seconds).padStart(10, '0')}.${String(Math.floor(ns / 1000)).padStart(6, '0')}`;
      const text =
        'canId' in frame ? `${frame.canId.toString(16).toUpperCase()}#${bytesToHex(frame.data)}` : frameText(frame);
      return `(${stamp}) ${names[bus]} ${text}\n`;
    },
  };
}

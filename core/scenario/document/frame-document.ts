import { bytesToHex, dlcForBytes, type Frame } from '../../can/frame.js';
import { durationText } from '../../units.js';

/** A frame's format as a scenario writes it: only the flags that are set. */
export function flagsOf({
  extended,
  remote,
  fd,
  brs,
}: Frame): Partial<Record<'extended' | 'remote' | 'fd' | 'brs', boolean>> {
  return Object.fromEntries(Object.entries({ extended, remote, fd, brs }).filter(([, set]) => set));
}

export function releaseOf({ data, dlc }: Frame, atNs: number): { at: string; data: string; dlc?: number } {
  return { at: durationText(atNs), data: bytesToHex(data), dlc: dlc === dlcForBytes(data.length) ? undefined : dlc };
}

/** The parts of a frame, by the names that scenarios, reports and error messages use. */
export const FRAME_FIELDS = [
  'sof',
  'id',
  'srr',
  'ide',
  'rtr',
  'r1',
  'r0',
  'fdf',
  'res',
  'brs',
  'esi',
  'dlc',
  'data',
  'stuff-count',
  'crc',
  'crc-delimiter',
  'ack',
  'ack-delimiter',
  'eof',
  'intermission',
] as const;

export type FrameField = (typeof FRAME_FIELDS)[number];

/** Where a controller can find an error. */
export const PLACES = [...FRAME_FIELDS, 'flag', 'delimiter'] as const;
export type Place = (typeof PLACES)[number];

/** Where a scenario can put a fault: `stuff` counts stuff bits, and `frame` every bit on the wire from SOF. */
export const FAULT_FIELDS = [...FRAME_FIELDS, 'stuff', 'frame'] as const;
export type FaultField = (typeof FAULT_FIELDS)[number];

export const ERROR_KINDS = ['bit', 'stuff', 'crc', 'form', 'ack'] as const;
export type ErrorKind = (typeof ERROR_KINDS)[number];

/** One bit on the wire. `bit` counts from 1 within the field; a stuff bit has the label of the bit before it. */
export interface BitLabel {
  readonly field: FrameField;
  readonly bit: number;
  readonly stuff: boolean;
}

export function labelText({ field, bit, stuff }: BitLabel): string {
  return `${stuff ? 'the stuff bit after ' : ''}${field} bit ${bit}`;
}

/** The slot of a frame position, counted from SOF; -1 if this frame has no such bit. */
export function offsetOf(labels: readonly BitLabel[], field: FaultField, bit: number): number {
  if (field === 'frame') return bit - 1;
  let stuffBits = 0;
  return labels.findIndex((label) =>
    label.stuff ? ++stuffBits === bit && field === 'stuff' : label.field === field && label.bit === bit,
  );
}

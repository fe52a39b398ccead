import type { Frame } from '../../can/frame.js';
import type { Warnings } from '../../scenario/source.js';
import type { ReadOptions } from '../format.js';
import type { InputFile } from '../input-file.js';

/** A frame or an error frame, as a log of any format has it. */
export interface LogRecord {
  /** Its line, or in a binary file its number, from 1. */
  readonly line: number;
  readonly channel: string;
  /** Whole seconds since any epoch, and undefined without a stamp. One number could not hold a date to the nanosecond. */
  readonly seconds: number | undefined;
  /** A whole number, to add to `seconds`. */
  readonly nanoseconds: number;
  /** Undefined for an error frame. */
  readonly frame: Frame | undefined;
}

/**
 * Gives the records of all channels in the file's order, and keeps none. Stamps that count from the line before are added
 * up, and otherwise left as they are. It warns of what it skips, and throws an InputError if the file is not of its format.
 * It may be called again for the same file, and then gives the same records.
 */
export type LogParser = (file: InputFile, warnings: Warnings, options: ReadOptions) => Iterable<LogRecord>;

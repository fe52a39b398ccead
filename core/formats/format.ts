import type { Overrides } from '../scenario/document/overrides.js';
import type { Source } from '../scenario/source.js';
import type { InputFile } from './input-file.js';

export interface ReadOptions extends Overrides {
  /** A log is replayed in a run, and turned into a message set for an analysis. */
  readonly purpose?: 'run' | 'analysis';
  /** A long log may be left in its file, to be read as the bus runs. The document then lacks its frames. */
  readonly streams?: boolean;
}

/** The start of a file, by which its format is told. */
export interface Head {
  readonly bytes: Uint8Array;
  /** The same as text, with \n at the line ends. Only its ASCII is sure to be right. Empty for a binary file. */
  readonly text: string;
}

export interface Format {
  /** Lower case, with the dot. A file with one of these that no format recognises goes to the first that lists it. */
  readonly endings: readonly string[];
  /** It can hold several buses, and heeds `channel`. */
  readonly hasChannels?: boolean;
  recognises(head: Head): boolean;
  /** Throws an InputError. */
  read(file: InputFile, options: ReadOptions): Source;
}

import type { Frame } from './frame.js';

/** Matches a frame if every key given does. With `mask`, only the identifier bits set in it are compared. */
export interface Filter {
  id?: number;
  mask?: number;
  extended?: boolean;
  remote?: boolean;
}

/** What a filter looks at. */
export type FrameHeader = Pick<Frame, 'id' | 'extended' | 'remote'>;

export function matches({ id, mask = -1, extended, remote }: Filter, frame: FrameHeader): boolean {
  if (id !== undefined && ((id ^ frame.id) & mask) !== 0) return false;
  return (extended ?? frame.extended) === frame.extended && (remote ?? frame.remote) === frame.remote;
}

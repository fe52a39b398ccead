import type { Frame } from '../../../../can/frame.js';

const PLACE_BITS = 12;
const placeOf = (id: number) => Math.imul(id, 0x9e3779b1) >>> (32 - PLACE_BITS);

/** How short the frames of each identifier have been, in a table of fixed size where one may displace another. */
export class UsualLengths {
  private readonly ids = new Int32Array(1 << PLACE_BITS).fill(-1);
  private readonly shortest = new Uint8Array(1 << PLACE_BITS);
  private readonly repeated = new Uint8Array(1 << PLACE_BITS);
  private shortestOfAll = Infinity;
  private count = 0;

  note({ id, data: { length } }: Frame): void {
    const place = placeOf(id);
    const known = this.ids[place] === id;
    this.repeated[place] = known ? 1 : 0;
    if (!known || length < this.shortest[place]) this.shortest[place] = length;
    this.ids[place] = id;
    if (length < this.shortestOfAll) this.shortestOfAll = length;
    this.count++;
  }

  /** Of a frame on a line without an end: whether it has lost bytes, or may have. */
  doubtAbout({ id, remote, data: { length } }: Frame): 'cut' | 'perhaps cut' | undefined {
    if (remote) return undefined;
    const place = placeOf(id);
    if (this.ids[place] !== id) return this.count > 1 && length < this.shortestOfAll ? 'perhaps cut' : undefined;
    if (length >= this.shortest[place]) return undefined;
    return this.repeated[place] ? 'cut' : 'perhaps cut';
  }
}

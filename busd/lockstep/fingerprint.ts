import { type Line, wordAt } from '../../core/wire/line.js';
import { mix, mixWide } from '../../core/random.js';

/** A 64-bit hash of a line, the same however it is cut into windows. Slots never added count as recessive. */
export class LineHash {
  private high = 1;
  private low = 2;
  private index = 0;
  private word = -1;

  add(line: Line, start: number, count: number): void {
    let used = start % 32;
    let index = (start - used) / 32;
    for (let offset = 0; offset < count; offset += 32 - used, used = 0, index++) {
      const word = wordAt(line, offset) | (count - offset < 32 ? -1 >>> (count - offset) : 0);
      const placed = ~(~word >>> used);
      if (placed === -1) continue;
      if (index !== this.index) {
        [this.high, this.low] = this.digest();
        this.index = index;
        this.word = -1;
      }
      this.word &= placed;
    }
  }

  digest(): [number, number] {
    if (this.word === -1) return [this.high, this.low];
    const high = mix(mixWide(this.high, this.index), this.word);
    return [high, mix(this.low + high, this.word)];
  }
}

export function fingerprintOf(slotCount: number, lines: readonly LineHash[]): string {
  const halves = [mixWide(3, slotCount), mixWide(4, slotCount)];
  for (const line of lines) line.digest().forEach((half, i) => (halves[i] = mix(halves[i], half)));
  return halves.map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}

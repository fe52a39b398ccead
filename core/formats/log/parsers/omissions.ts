import type { Warnings } from '../../../scenario/source.js';
import { plural } from '../../../units.js';

const MOST_SHOWN = 10;

/** What a parser leaves out or assumes, told in a few warnings however often it happens. */
export class Omissions {
  private skipped = 0;
  private xlFrames = 0;
  private readonly said = new Set<string>();

  constructor(
    private readonly warnings: Warnings,
    private readonly unit: 'line' | 'object',
  ) {}

  skip(place: number, why: string): void {
    if (++this.skipped <= MOST_SHOWN) this.warnings.add(place, `skipped. ${why}`);
  }

  /** Returns nothing, as a grammar does for a line without a record. */
  leaveOutXl(): undefined {
    this.xlFrames++;
  }

  sayOnce(text: string): void {
    if (this.said.has(text)) return;
    this.said.add(text);
    this.warnings.add(undefined, text);
  }

  assumeBitRateSwitch(): void {
    this.sayOnce('the log does not say whether its CAN FD frames switch the bit rate, so they are taken to');
  }

  finish(): void {
    const { skipped, xlFrames, unit } = this;
    if (skipped > MOST_SHOWN) this.sayOnce(`skipped ${plural(skipped, unit)} in all that could not be read`);
    if (xlFrames > 0) this.sayOnce(`left out ${plural(xlFrames, 'CAN XL frame')}`);
  }
}

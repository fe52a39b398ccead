import { checkpoint, type Restore } from '../../core/checkpoint.js';

/** A double receive buffer, and a host that takes a fixed time to empty each half. */
export class ReceiveBuffer {
  /** When the host will have read the last frame but one, and the last. */
  private olderReadTick = 0;
  private newerReadTick = 0;

  constructor(private readonly readTicks: number) {}

  /** Returns false for an overrun: both halves are full, and the frame is lost. */
  store(nowTick: number): boolean {
    if (this.olderReadTick > nowTick) return false;
    this.olderReadTick = this.newerReadTick;
    this.newerReadTick = Math.max(nowTick, this.newerReadTick) + this.readTicks;
    return true;
  }

  save(): Restore {
    return checkpoint(this);
  }
}

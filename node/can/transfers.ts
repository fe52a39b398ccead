import { FRAME_BYTES, type Packet } from '../../core/can/transport.js';
import { checkpoint, type Restore } from '../../core/checkpoint.js';
import { LIMITS } from '../../core/limits.js';
import type { Frame } from '../../core/can/frame.js';
import type { Outgoing, Sequence } from './outgoing.js';

export function frameOf({ id, data }: Packet): Frame {
  return { id, extended: true, remote: false, fd: false, brs: false, esi: false, dlc: FRAME_BYTES, data };
}

const connectionOf = ({ sequence }: Outgoing) => sequence?.connection;

/**
 * A node's long messages. A connection carries one at a time, in the order of their release, and has at most one frame in
 * the mailbox. So frames that share an identifier neither overtake nor overwrite each other, whatever the controller.
 */
export class Transfers {
  /** The first frame of each unfinished transfer, oldest first. The lists are replaced, and never changed. */
  private open: readonly Outgoing[] = [];
  /** Frames that wait out the gap after the one before. */
  paced: readonly Outgoing[] = [];
  dueTick = Infinity;

  constructor(private readonly queueFrame: (frame: Outgoing) => void) {}

  /** Returns false if there is no room for it. */
  add(first: Outgoing): boolean {
    const ahead = this.open.filter((other) => connectionOf(other) === connectionOf(first));
    if (ahead.filter(({ message }) => message === first.message).length >= LIMITS.queuedInstances) return false;
    this.open = [...this.open, first];
    if (ahead.length === 0) this.queueFrame(first);
    return true;
  }

  /** A frame has left the mailbox. One that was dropped takes the rest of its transfer with it. */
  done(outgoing: Outgoing, sent: boolean, tick: number): void {
    if (!sent || outgoing.isLast) return this.close(outgoing, tick);
    const sequence = outgoing.sequence as Sequence;
    const step = sequence.step + 1;
    const readyTick = tick + sequence.gapTicks;
    const next = outgoing.with({ frame: frameOf(sequence.packets[step]), readyTick, sequence: { ...sequence, step } });
    if (sequence.gapTicks === 0) this.queueFrame(next);
    else this.setPaced([...this.paced, next]);
  }

  wake(tick: number): void {
    if (tick < this.dueTick) return;
    const due = this.paced.filter(({ readyTick }) => readyTick <= tick);
    this.setPaced(this.paced.filter(({ readyTick }) => readyTick > tick));
    for (const frame of due) this.queueFrame(frame);
  }

  save(): Restore {
    return checkpoint(this);
  }

  private close(last: Outgoing, tick: number): void {
    const [closed, next] = this.open.filter((other) => connectionOf(other) === connectionOf(last));
    // One that found no room was never open.
    if (closed?.serial !== last.serial) return;
    this.open = this.open.filter((other) => other !== closed);
    if (next !== undefined) this.queueFrame(next.with({ readyTick: tick }));
  }

  private setPaced(paced: readonly Outgoing[]): void {
    this.paced = paced;
    this.dueTick = paced.reduce((first, { readyTick }) => Math.min(first, readyTick), Infinity);
  }
}

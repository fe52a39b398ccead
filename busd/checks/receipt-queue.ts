import { Receipt } from '../../core/link/events.js';
import type { Commit } from '../observe/commit.js';

interface Cursor {
  readonly node: number;
  readonly receipts: Int32Array;
  readonly size: number;
  at: number;
}

export interface ReceiptReader {
  onReceipt(node: number, flags: number, sof: number, crc: number, slot: number, tick: number): void;
}

/** The receipts of a commit, slot by slot across all nodes but the SHAREs, which deliver nothing. */
export class ReceiptQueue {
  /** The next slot that has any. */
  slot = Infinity;
  private readonly cursors: Cursor[] = [];

  constructor(private readonly commit: Commit) {
    for (const { index, spec, receipts } of commit.nodes) {
      if (receipts.length === 0 || spec.share !== undefined) continue;
      this.cursors.push({ node: index, receipts, size: receipts.length, at: 0 });
      this.slot = Math.min(this.slot, commit.start + (receipts[0] >>> 2));
    }
  }

  /** Gives `reader` those of the next slot. */
  take(reader: ReceiptReader): void {
    const { slot, commit } = this;
    const offset = slot - commit.start;
    const tick = commit.timeline.tickAt(offset);
    let nextOffset = Infinity;
    for (const cursor of this.cursors) {
      const { node, receipts, size } = cursor;
      let { at } = cursor;
      for (; at < size && receipts[at] >>> 2 <= offset; at += Receipt.Size) {
        reader.onReceipt(node, receipts[at], slot - receipts[at + 1], receipts[at + 2], slot, tick);
      }
      cursor.at = at;
      if (at < size) nextOffset = Math.min(nextOffset, receipts[at] >>> 2);
    }
    this.slot = commit.start + nextOffset;
  }
}

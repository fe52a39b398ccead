import { Receipt } from '../../core/link/events.js';
import type { Commit } from '../observe/commit.js';

interface Cursor {
  readonly node: number;
  readonly receipts: Int32Array;
  at: number;
}

export interface ReceiptReader {
  onReceipt(node: number, flags: number, sof: number, crc: number, slot: number, tick: number): void;
}

/** Past any window. With Infinity, V8 would box every slot number that it passes on. */
const NO_MORE = 2 ** 29;

/** The receipts of a commit, slot by slot across all nodes but the SHAREs, which deliver nothing. */
export class ReceiptQueue {
  /** Of the next slot that has any, in the window. */
  private offset = NO_MORE;
  private readonly cursors: Cursor[] = [];

  constructor(private readonly commit: Commit) {
    for (const { index, spec, receipts } of commit.nodes) {
      if (receipts.length === 0 || spec.share !== undefined) continue;
      this.cursors.push({ node: index, receipts, at: 0 });
      this.offset = Math.min(this.offset, receipts[0] >>> 2);
    }
  }

  /** The next slot that has any; Infinity if there is none. */
  get slot(): number {
    return this.offset >= NO_MORE ? Infinity : this.commit.start + this.offset;
  }

  /** Gives `reader` those of the next slot. */
  take(reader: ReceiptReader): void {
    const { offset, commit, cursors } = this;
    const slot = commit.start + offset;
    const tick = commit.timeline.tickAt(offset);
    let nextOffset = NO_MORE;
    for (let i = 0; i < cursors.length; i++) {
      const cursor = cursors[i];
      const { node, receipts } = cursor;
      let { at } = cursor;
      for (; at < receipts.length; at += Receipt.Size) {
        const own = receipts[at] >>> 2;
        if (own > offset) {
          if (own < nextOffset) nextOffset = own;
          break;
        }
        reader.onReceipt(node, receipts[at], slot - receipts[at + 1], receipts[at + 2], slot, tick);
      }
      cursor.at = at;
    }
    this.offset = nextOffset;
  }
}

import { Receipt } from '../../core/link/events.js';
import type { Member } from '../lockstep/member.js';
import type { Commit } from './observer.js';

/** How many integers of a member's receipts belong to the committed slots. */
export function committedReceipts({ drive }: Member, { count }: Commit): number {
  if (drive === undefined) return 0;
  let size = drive.receipts.length;
  while (size > 0 && drive.receipts[size - Receipt.Size] >>> 2 >= Math.max(count, 1)) size -= Receipt.Size;
  return size;
}

import { plural } from '../../core/units.js';
import type { OffsetProposal, ProposedOffset } from '../input/offset-proposal.js';
import type { Cell } from './phrases.js';

export const offsetHeadings = (unit: string) => [
  'Message',
  ...['Offset', 'Proposed', 'Bound before', 'Bound after', 'Deadline'].map((heading) => `>${heading} ${unit}`),
];

export function offsetCells(
  name: string,
  { offsetUs, proposedUs, beforeUs, afterUs, deadlineUs }: ProposedOffset,
): Cell[] {
  return [name, offsetUs, proposedUs, beforeUs ?? 'no bound', afterUs ?? 'no bound', deadlineUs];
}

export function offsetHeadline({ schedulable, offsetsUs, messages }: OffsetProposal): string {
  const count = Object.keys(offsetsUs).length;
  const late = Object.values(messages).filter((message) => !message.schedulable).length;
  const outcome = schedulable
    ? 'every deadline that is checked holds'
    : `${late > 0 ? plural(late, 'message') : 'a task'} may still miss`;
  return count === 0
    ? `No better offsets were found. With the present ones, ${outcome}.`
    : `With new offsets for ${plural(count, 'message')}, ${outcome}.`;
}

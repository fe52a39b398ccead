import { seedFor } from '../../../core/random.js';
import type { CanNode } from './api.js';

/** Takes a program's place in a warm-up, where the user's own code must not run. It sends, listens and keeps time. */
export function standIn(node: CanNode, sends: boolean): void {
  const id = seedFor(0, node.name) & 0xfffffff;
  node.onFrame({ id, mask: 3 }, () => {});
  node.after(`${id % 10_000}us`, () => node.every('10ms', () => sends && node.send({ id, extended: true, data: [1] })));
}

import type { Bid } from './bid.js';
import type { NodeModel } from './node-model.js';

/** The nodes as receivers of clean frames, summed up so that a frame costs the same however many they are. */
export class Audience {
  private receivers = 0;
  private fdReceivers = 0;
  /** Some node will flag every frame, or every CAN FD frame. */
  private rejects = false;
  private rejectsFd = false;
  /** Those whose REC has yet to come down. */
  private recovering: NodeModel[] = [];

  constructor(nodes: readonly NodeModel[]) {
    for (const node of nodes) {
      if (node.counters.busOff) continue;
      this.receivers++;
      this.fdReceivers += Number(node.spec.fdSupport === 'full');
      this.rejects ||= node.rejectsEveryCrc;
      this.rejectsFd ||= node.spec.fdSupport === 'none';
      if (node.counters.rec > 0) this.recovering.push(node);
    }
  }

  /** Whether a frame that these send together will be acknowledged, and flagged by nobody. */
  accepts(senders: readonly Bid[]): boolean {
    const { fd } = senders[0].offer;
    if (this.rejects || (fd && this.rejectsFd)) return false;
    for (const { node } of senders) if (node.badCrc) return false;
    return (fd ? this.fdReceivers : this.receivers) > senders.length;
  }

  /** Counts a clean frame in everybody's favour. */
  count(senders: readonly Bid[]): void {
    for (const { node } of senders) node.counters.transmitted();
    if (this.recovering.length === 0) return;
    const { fd } = senders[0].offer;
    for (const node of this.recovering) {
      if ((!fd || node.spec.fdSupport === 'full') && !senders.some((bid) => bid.node === node))
        node.counters.received();
    }
    this.recovering = this.recovering.filter(({ counters }) => counters.rec > 0);
  }
}

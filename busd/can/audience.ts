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

  /** Whether a frame from this node will be acknowledged, and flagged by nobody. */
  accepts(sender: NodeModel, fd = false): boolean {
    if (sender.badCrc || this.rejects) return false;
    return fd ? this.fdReceivers > 1 && !this.rejectsFd : this.receivers > 1;
  }

  /** Counts a clean frame in everybody's favour. */
  count(sender: NodeModel, fd = false): void {
    sender.counters.transmitted();
    if (this.recovering.length === 0) return;
    for (const node of this.recovering) {
      if (node !== sender && (!fd || node.spec.fdSupport === 'full')) node.counters.received();
    }
    this.recovering = this.recovering.filter(({ counters }) => counters.rec > 0);
  }
}

import type { Commit } from '../../busd/observe/commit.js';
import type { Observer } from '../../busd/observe/observer.js';
import { type Counters, type LinuxError, linuxStateFrame } from '../../core/can/linux-error.js';

const RESET: Counters = { tec: 0, rec: 0 };

/** Reports the changes of state of one bus's controllers, as a Linux driver of each would. */
export class StateWatch implements Observer {
  private readonly counters = new Map<number, Counters>();

  constructor(private readonly report: (node: number, frame: LinuxError, tick: number) => void) {}

  onCommit({ events }: Commit): void {
    for (const event of events) {
      // A node that comes back has a new controller, and its driver has nothing to report.
      if (event.type === 'down') this.counters.delete(event.node);
      if (event.type !== 'counters') continue;
      const frame = linuxStateFrame(this.counters.get(event.node) ?? RESET, event);
      this.counters.set(event.node, event);
      if (frame !== undefined) this.report(event.node, frame, event.tick);
    }
  }
}

import type { CanMessage, NodeSpec } from '../../model/scenario.js';
import { Cycle, type Member } from './cycle.js';
import type { Ranked } from './levels.js';
import { type Schedule, schedulesOf } from './schedules.js';

type Offset = Member & Ranked & { readonly copy: number };

/** A search over priorities asks for ever new cycles. */
const MOST_KEPT_CYCLES = 2000;

/** Its controller offers it as soon as it is the node's most urgent. Otherwise the offset says little of when it contends. */
export const isPrompt = ({ key, level, copy }: Offset) => level === key && copy === 0;

/** The schedules of all nodes, and their cycles at each priority. */
export class Offsets {
  readonly schedules: readonly Schedule[];
  private readonly cycles = new Map<string, Cycle>();

  constructor(
    nodes: readonly NodeSpec<CanMessage>[],
    private readonly flows: readonly Offset[],
    private readonly partsPerNs: number,
  ) {
    this.schedules = nodes.flatMap(({ messages }) => schedulesOf(messages, partsPerNs));
  }

  /** For each schedule that has any, the cycle of its messages at or above a level. */
  cyclesAt(level: number): Cycle[] {
    const found: Cycle[] = [];
    for (const schedule of this.schedules) {
      const members: Offset[] = [];
      let name = '';
      for (const { index } of schedule) {
        const flow = this.flows[index];
        if (flow.key > level || !isPrompt(flow)) continue;
        members.push(flow);
        name += ` ${index}`;
      }
      if (members.length > 0) found.push(this.cycles.get(name) ?? this.keep(name, new Cycle(members, this.partsPerNs)));
    }
    return found;
  }

  private keep(name: string, cycle: Cycle): Cycle {
    if (this.cycles.size >= MOST_KEPT_CYCLES) this.cycles.clear();
    this.cycles.set(name, cycle);
    return cycle;
  }
}

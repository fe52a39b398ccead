import type { Demand } from './demand.js';
import type { Flow, FlowSet, PacedConnection } from './flows.js';

/** Only a transfer's last frame and the next one's first follow each other without the gap. */
const FRAMES_PER_GAP = 2;

/** What `weigh` gives for the instances that have no period. Of the messages that nothing sends, one is allowed for. */
function sumOnce(flows: readonly Flow[], weigh: (flow: Flow) => number): number {
  const unsent = flows.reduce((most, flow) => (flow.unsent ? Math.max(most, weigh(flow)) : most), 0);
  const listed = flows.filter((flow) => !flow.unsent && flow.period === Infinity);
  return listed.reduce((sum, flow) => sum + flow.count * weigh(flow), unsent);
}

/** Adds what a connection sends: no more than its pacing lets through, and no more than is released. */
export function addPaced(demand: Demand, { gap, flows }: PacedConnection, reload: number): void {
  const frame = flows.reduce((most, { cost }) => Math.max(most, cost), 0) + reload;
  const released = demand.addCapped(FRAMES_PER_GAP * frame, gap);
  const once = sumOnce(flows, ({ frames }) => frames * frame);
  released.add(once, Infinity, 0);
  for (const { frames, period, latestStart } of flows) {
    if (period < Infinity) released.add(frames * frame, period, latestStart);
  }
}

/** How long a transfer holds its connection if each frame takes `frameTime`. The gap ends on a slot boundary. */
function holdTime({ frames }: Flow, { gap }: PacedConnection, frameTime: number, bit: number): number {
  return frames * frameTime + (frames - 1) * (gap + bit);
}

/** Whether the transfers need more time than there is, even on an idle bus. The intermission runs within the gap. */
export function cannotFit({ gap, flows }: PacedConnection): boolean {
  return flows.reduce((sum, { frames, period }) => sum + ((frames - 1) * gap) / period, 0) >= 1;
}

/**
 * The connection is a queue in order of arrival. While its load is below 1, the work in it never exceeds one instance of
 * each message and what their jitter brings forward. Undefined if the load can reach 1.
 */
export function transferTime(
  flow: Flow,
  connection: PacedConnection,
  frameTime: number,
  { bit }: FlowSet,
): number | undefined {
  const hold = (other: Flow) => holdTime(other, connection, frameTime, bit);
  const periodic = connection.flows.filter(({ period }) => period < Infinity);
  if (periodic.reduce((load, other) => load + hold(other) / other.period, 0) >= 1) return undefined;
  const backlog = periodic.reduce((sum, other) => sum + Math.ceil(hold(other) * (1 + other.jitter / other.period)), 0);
  const others = connection.flows.filter((other) => !flow.unsent || other !== flow);
  return flow.jitter + backlog + sumOnce(others, hold) + (flow.unsent ? hold(flow) : 0);
}

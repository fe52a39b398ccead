import { LIMITS } from '../../limits.js';
import { broadcastKey, MAX_SENDERS, MAX_SUBJECT, SOFT_BAND } from '../../model/broadcast-format.js';
import { hasErrors } from './errors.js';
import type { Flow, FlowSet } from './flows.js';
import { keysOf } from './levels.js';
import { noBound, type Response } from './response.js';
import { responseOf } from './response-time.js';

/** Two frames with one identifier and different data destroy each other until their nodes are error-passive. */
interface Collision {
  readonly flow: Flow;
  readonly reason: string;
}

/** The most instances that can be in the node at once. */
export function waiting({ gap, count }: Flow, { time = Infinity }: Response): number {
  if (gap === Infinity || gap === 0) return count;
  return Math.min(count, Math.ceil(time / gap));
}

function lossOf(flow: Flow, responses: readonly Response[], { flows }: FlowSet): string | undefined {
  const { controller, depth, singleShot, messages } = flow.node;
  if (singleShot) return 'a single-shot node may give it up';
  const instances = waiting(flow, responses[flow.message.index]);
  if (controller === '82527' && instances > 1) return 'its next instance may overwrite it';
  if (controller !== 'fifo') return instances > LIMITS.queuedInstances ? 'its queue may overflow' : undefined;
  // As everywhere, one of the messages that nothing sends is allowed for.
  const own = messages.map(({ index }) => flows[index]);
  const queued = own.reduce(
    (sum, other) => sum + (other.unsent ? 0 : waiting(other, responses[other.message.index])),
    0,
  );
  return queued + Number(own.some(({ unsent }) => unsent)) > depth ? 'its FIFO may overflow' : undefined;
}

/** A soft message is promised nothing, but takes no longer than it would at the bottom of its band. */
function worstOf(flow: Flow, responses: readonly Response[], set: FlowSet): Response {
  if (flow.message.class !== 'soft') return responses[flow.message.index];
  const level = broadcastKey({ senderNumber: MAX_SENDERS - 1, subject: MAX_SUBJECT }, SOFT_BAND.lowest);
  return responseOf({ ...flow, level }, set);
}

/** A transfer has more identifiers than the one that it is sorted by. */
function sharesTransferKey(flow: Flow, sent: readonly Flow[]): boolean {
  if (flow.frames === 1) return false;
  const keys = keysOf(flow.message);
  const shares = ({ frames, key, message }: Flow) =>
    (frames === 1 ? [key] : keysOf(message)).some((own) => keys.includes(own));
  return sent.some((other) => other.node !== flow.node && shares(other));
}

function collisionsOf(responses: readonly Response[], set: FlowSet): Collision[] {
  const sent = set.flows.filter(({ unsent }) => !unsent).sort((a, b) => a.key - b.key);
  const { model, burst, interval, inaccessibility } = set.errors;
  const shareCopies = set.hasShare && hasErrors(set);
  const misled = model === 'any' && (burst > 1 || inaccessibility > 0 || (burst > 0 && interval < Infinity));
  return sent.flatMap((flow, i) => {
    const { node, message, subject } = flow;
    const twins = [sent[i - 1], sent[i + 1]].filter((other) => other?.key === flow.key);
    if (twins.some((twin) => twin.node !== node) || sharesTransferKey(flow, sent))
      return [{ flow, reason: `two nodes share the identifier of ${message.name}` }];
    if (!shareCopies) return [];
    // SHARE keeps a copy that the sender no longer has: because that gave it up, or because a second error hid from
    // SHARE that nobody needs it.
    const givesUp = node.singleShot || node.controller === '82527';
    const varies =
      !message.remote && (message.data === undefined || message.releases.length > 0 || subject !== undefined);
    return (givesUp || misled) &&
      (twins.length > 0 || flow.frames > 1 || (varies && waiting(flow, worstOf(flow, responses, set)) > 1))
      ? [{ flow, reason: `SHARE's copy of ${message.name} may collide with its next instance` }]
      : [];
  });
}

/** Takes the bound from each frame that its controller may lose, or that collisions may hold up. */
export function withLosses(responses: readonly Response[], set: FlowSet): Response[] {
  const collisions = collisionsOf(responses, set);
  const byNode = new Map(collisions.map((collision) => [collision.flow.node, collision]));
  const [highest] = collisions;
  return set.flows.map((flow, i) => {
    if (responses[i].time === undefined) return responses[i];
    const collision = highest !== undefined && flow.level >= highest.flow.key ? highest : byNode.get(flow.node);
    const reason = lossOf(flow, responses, set) ?? collision?.reason;
    return reason === undefined ? responses[i] : noBound(reason);
  });
}

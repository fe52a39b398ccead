import { ERROR_RECOVERY_BITS, worstCaseTicks } from '../../can/frame-time.js';
import { broadcastKey, HARD_PRIORITY, SOFT_BAND } from '../../model/broadcast-format.js';
import { copyTicksOf } from '../../model/controller-model.js';
import type { ErrorModel } from '../../model/error-model.js';
import { leastBusSpan, shortestPeriodNs } from '../../model/node-clock.js';
import type { Copy } from '../../model/route.js';
import { runsCode } from '../../model/node-defaults.js';
import type { CanMessage, CanScenario, NodeSpec, Subject } from '../../model/scenario.js';
import { TimeBase } from '../../wire/time-base.js';
import { type Defects, defectsOf } from './defects.js';
import { HORIZON } from './demand.js';
import { keysOf, raiseLevels, type Ranked } from './levels.js';
import { Offsets } from './offsets.js';

/** "first-instance" is the 1994 analysis with the corrected frame lengths. */
export const METHODS = ['revised', 'first-instance', '1994'] as const;
export type Method = (typeof METHODS)[number];

/** A message as the analysis sees it. Times are whole numbers of the time base's parts. */
export interface Flow extends Ranked {
  readonly subject?: Subject;
  /** The time of one frame, and how many an instance has. */
  readonly cost: number;
  readonly frames: number;
  /** If it leaves a gap between its frames. Otherwise each is queued as the one before ends. */
  paced: PacedConnection | undefined;
  /** Its frame time as computed, where `cost` may be given by hand. */
  readonly longest: number;
  /** The shortest that its clock can make it. Infinity if it has none. */
  readonly period: number;
  /** The most instances that it has, and the least time between two. One with no timing at all has one. */
  readonly count: number;
  readonly gap: number;
  /** Nothing in the scenario sends it. Of all such messages, one at a time is allowed for. */
  unsent: boolean;
  readonly deadline: number;
  jitter: number;
  /** The latest start of an instance after its release: the jitter that others see if its node holds it back. */
  latestStart: number;
  /** What one reload of its node's transmit buffer takes; 0 if the node has no need for that. */
  readonly copy: number;
  /** If a gateway forwards it from another bus. */
  feed: Feed | undefined;
  /**
   * A copy's nominal release is the earliest that it can be queued. That is `earliest` after the tick of the timer that
   * paces it, and up to `lag` after the release of its original. The two differ only after a sampled route.
   */
  earliest: number;
  lag: number;
}

/** How a gateway comes by the frames of a copy. */
export interface Feed extends Copy {
  readonly source: Flow;
  readonly upstream: FlowSet;
  /** Why the gateway may not receive the source at all. */
  missed: string | undefined;
  /** Its jitter was still growing when the iteration was given up. */
  diverges: boolean;
}

/** The copies on one bus that stem from one message on another, and how often an error there can repeat that message. */
export interface Family {
  readonly copies: Flow[];
  readonly repeats: number;
}

/**
 * A bus upstream whose errors put extra frames on this one: a gateway forwards a frame that it has accepted, and again
 * when the sender repeats it. At most `burst` + ceil(x / `interval`) errors do so in any interval x.
 */
export interface Duplicator {
  readonly bus: string;
  readonly burst: number;
  readonly interval: number;
  readonly families: readonly Family[];
}

/** The broadcasts of one source address, which take turns and leave a gap between their frames. */
export interface PacedConnection {
  readonly gap: number;
  readonly flows: Flow[];
}

export interface FlowSet {
  readonly time: TimeBase;
  readonly method: Method;
  readonly bit: number;
  readonly errorRecovery: number;
  readonly nodes: readonly NodeSpec<CanMessage>[];
  /** By message index. */
  readonly flows: readonly Flow[];
  /** At most `burst` + ceil(x / `interval`) errors, and `inaccessibility` more, in any interval x. */
  readonly errors: {
    readonly burst: number;
    readonly interval: number;
    readonly inaccessibility: number;
    readonly model: ErrorModel;
    /** An error can keep a sender out of an arbitration, and so leave the bus to any frame. */
    readonly wastesAnyFrame: boolean;
  };
  readonly duplicators: Duplicator[];
  /** The longest frame on the bus. */
  readonly longest: number;
  /** What a message waits for even if there is no lower frame. */
  readonly leastBlocking: number;
  readonly hasShare: boolean;
  readonly defects: Defects;
  /** Present if bounds may use them. */
  readonly offsets: Offsets | undefined;
}

/** Equation 6 of the 1994 paper, with the floor that its own figures need. It has too few stuff bits. */
function paperBits({ extended, remote, bytes }: CanMessage): number {
  const stuffed = (extended ? 54 : 34) + (remote ? 0 : 8 * bytes);
  return stuffed + Math.floor(stuffed / 5) + 13;
}

function connectPaced(flows: readonly Flow[], partsPerNs: number): void {
  const connections = new Map<string, PacedConnection>();
  for (const flow of flows) {
    const { transfer, sender } = flow.message;
    if (!transfer?.gapNs) continue;
    const name = `${transfer.dataId} ${sender}`;
    flow.paced = connections.get(name) ?? { gap: transfer.gapNs * partsPerNs, flows: [] };
    connections.set(name, flow.paced);
    flow.paced.flows.push(flow);
  }
}

/** After a frame that it sits out, a node needs 11 recessive bits, and one flip on the wire can deny it those. */
const maySitOut = ({ fdSupport, protocolException }: NodeSpec<CanMessage>) =>
  fdSupport === 'tolerant' || protocolException;

function shortestGapNs({ releases, streamed, clock }: CanMessage): number | undefined {
  let least = streamed?.leastGapNs ?? Infinity;
  for (let i = 1; i < releases.length; i++) least = Math.min(least, releases[i].atNs - releases[i - 1].atNs);
  return least < Infinity ? leastBusSpan(clock, least) : undefined;
}

export function flowsOf({ bus, nodes, messages, broadcast, assume }: CanScenario, method: Method): FlowSet {
  const time = new TimeBase(bus);
  const bit = time.nominalTicks * time.partsPerTick;
  // A shorter period is the safe side.
  const parts = (ns: number | undefined) => (ns === undefined ? Infinity : Math.min(HORIZON, ns * time.partsPerNs));
  const subjects = new Map(broadcast?.subjects.map((subject) => [subject.message.index, subject]));
  const flows = nodes.flatMap((node) =>
    node.messages.map((message): Flow => {
      const subject = subjects.get(message.index);
      const key = subject
        ? broadcastKey(subject, subject.reservation ? HARD_PRIORITY : SOFT_BAND.highest)
        : Math.min(...keysOf(message));
      const computed =
        method === '1994' && !message.fd ? paperBits(message) * bit : worstCaseTicks(message, time) * time.partsPerTick;
      const { releases } = message;
      const periodNs = message.periodNs && shortestPeriodNs(message.clock, message.periodNs);
      const jitter = parts(subject?.reservation?.phaseNs ?? message.ownJitterNs);
      // No spread here: it would give each flow a shape of its own, and the analysis reads them millions of times.
      // prettier-ignore
      return {
        message, node, subject, key, level: key, jitter, latestStart: jitter,
        cost: message.frameTimeNs === undefined ? computed : parts(message.frameTimeNs),
        frames: message.transfer?.frameCount ?? 1, paced: undefined,
        longest: computed,
        period: parts(periodNs),
        count: periodNs === undefined ? Math.max(1, message.streamed?.count ?? releases.length) : Infinity,
        gap: parts(periodNs ?? shortestGapNs(message)),
        unsent: periodNs === undefined && releases.length === 0 && !runsCode(node),
        deadline: parts(message.deadlineNs),
        // The copy starts on one slot boundary and the frame on another.
        copy: node.controller === '82c200' ? (Math.ceil(copyTicksOf(node, time) / time.nominalTicks) + 1) * bit : 0,
        feed: undefined, earliest: 0, lag: 0,
      };
    }),
  );
  raiseLevels(flows, () => 1);
  connectPaced(flows, time.partsPerNs);
  const errors = {
    burst: assume.omissionDegree,
    interval: parts(assume.errorIntervalNs),
    inaccessibility: parts(assume.inaccessibilityNs),
    model: assume.errorModel,
    wastesAnyFrame: assume.errorModel === 'any' || flows.some(({ node }) => maySitOut(node)),
  };
  return {
    ...{ time, method, bit, errorRecovery: ERROR_RECOVERY_BITS * bit, nodes, flows, errors },
    duplicators: [],
    longest: flows.reduce((most, { cost }) => Math.max(most, cost), 0),
    leastBlocking: 0,
    hasShare: nodes.some(({ share }) => share !== undefined),
    defects: defectsOf({ nodes, messages }),
    offsets: assume.offsets ? new Offsets(nodes, flows, time.partsPerNs) : undefined,
  };
}

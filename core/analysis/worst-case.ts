import { leastBusSpan } from '../model/node-clock.js';
import type { CanMessage } from '../model/scenario.js';
import { type Contention, contentionOf } from './solver/contention.js';
import { Demand } from './solver/demand.js';
import type { Flow, FlowSet, Method } from './solver/flows.js';
import { solveSystem, type System } from './solver/holistic.js';
import { phaseNsOf, worstPhasingOf } from './solver/phasing.js';
import type { Response } from './solver/response.js';
import { responseOf } from './solver/response-time.js';

/** More would take long to follow, and be too fine to see. */
const MOST_STEPS = 20_000;

/** A stretch of bus time in a worst case, in microseconds from the start of the busy period. */
export interface Stretch {
  /** `outage` is the assumed inaccessibility, and `unsent` a message that nothing in the scenario sends. `error` has duplicates too. */
  readonly kind: 'blocking' | 'outage' | 'error' | 'unsent' | 'ahead' | 'own';
  /** The message, where the stretch is one's. */
  readonly name?: string;
  readonly fromUs: number;
  readonly toUs: number;
}

/** The busy period behind a bound, up to the end of the worst instance. */
export interface WorstCase {
  /** Of the worst instance, or for a copy of its original. Jitter and earlier hops can put it before the start. */
  readonly releaseUs: number;
  readonly deadlineUs: number;
  /** Undefined on an overloaded bus, where the stretches end once the deadline has passed. */
  readonly endUs: number | undefined;
  readonly stretches: readonly Stretch[];
}

interface Source {
  readonly kind: 'error' | 'ahead';
  readonly flow?: Flow;
  readonly demand: Demand;
  served: number;
}

interface Placed {
  readonly flow: Flow;
  readonly set: FlowSet;
  readonly response: Response;
}

type Lay = (kind: Stretch['kind'], length: number, flow?: Flow) => void;

/** For each message that keeps an offset, its first release in the worst phasing. */
function phasesOf(flow: Flow, set: FlowSet) {
  const phasing = worstPhasingOf(flow, set);
  const phases = new Map<CanMessage, number>();
  for (const [{ members }, start] of phasing?.starts ?? []) {
    for (const { message } of members)
      phases.set(message, leastBusSpan(message.clock, phaseNsOf(message, start)) * set.time.partsPerNs);
  }
  return { phases, response: phasing?.response ?? responseOf(flow, set) };
}

/** Everything that goes before the flow, each with a demand of its own: errors first, and then by priority. */
function sourcesOf(flow: Flow, set: FlowSet, phases: ReadonlyMap<CanMessage, number>) {
  const ahead: (Source & { flow: Flow })[] = [];
  const contention = contentionOf(flow, set, 0, (other) => {
    const [demand, phase] = [new Demand(), phases.get(other.message)];
    ahead.push({ kind: 'ahead', flow: other, demand, served: 0 });
    if (phase === undefined) return demand;
    demand.add(other.cost, other.period, -phase);
    return new Demand();
  });
  if ('time' in contention) return undefined;
  const errors: Source = { kind: 'error', demand: contention.demand, served: 0 };
  return { contention, sources: [errors, ...ahead.sort((a, b) => a.flow.key - b.flow.key)] };
}

function layFixed(flow: Flow, set: FlowSet, { blocking, outage, unsent, perError }: Contention, lay: Lay): void {
  lay(
    'blocking',
    blocking,
    set.flows.find(({ key, cost }) => key > flow.level && cost === blocking),
  );
  lay('outage', outage);
  lay('error', set.errors.burst * perError);
  lay('unsent', unsent);
}

function worstCaseOf(flow: Flow, set: FlowSet): WorstCase | undefined {
  if (
    flow.subject ||
    flow.paced ||
    flow.jitter === Infinity ||
    flow.lag + (responseOf(flow, set).time ?? Infinity) <= flow.deadline
  )
    return undefined;
  const { phases, response } = phasesOf(flow, set);
  const { contention, sources = [] } = sourcesOf(flow, set, phases) ?? {};
  if (contention === undefined || (response.time === undefined && set.defects.always)) return undefined;
  const worst = response.time === undefined ? undefined : response.instance;
  const us = (parts: number) => Math.ceil(parts / set.time.partsPerNs) / 1000;
  const stretches: Stretch[] = [];
  let now = 0;
  const lay: Lay = (kind, length, of) => {
    if (length > 0) stretches.push({ kind, name: of?.message.name, fromUs: us(now), toUs: us((now += length)) });
  };
  layFixed(flow, set, contention, lay);

  let instance = 0;
  /** What the instance takes before its last frame: its other frames, and its controller's reloads. */
  let lead = contention.each - flow.cost;
  for (let step = 0; step < MOST_STEPS; step++) {
    const first = phases.get(flow.message) ?? -flow.jitter;
    const release = instance === 0 ? first : first + instance * flow.gap;
    const due = release - flow.lag + flow.deadline;
    const result = (endUs?: number) => ({
      releaseUs: us(release - flow.lag),
      deadlineUs: us(due),
      endUs,
      stretches,
    });
    if (worst === undefined && now > due) return result();
    const pending = (source: Source) => source.demand.within(now + set.bit) - source.served;
    const next = sources.find((source) => pending(source) > 0);
    if (next !== undefined) {
      const length = Math.min(pending(next), next.flow?.cost ?? Infinity);
      next.served += length;
      lay(next.kind, length, next.flow);
    } else if (release >= now + set.bit && worst === undefined) {
      return undefined;
    } else if (lead > 0) {
      lay('own', lead, flow);
      lead = 0;
    } else {
      lay('own', flow.cost, flow);
      if (instance === worst || (worst === undefined && now > due)) return result(us(now));
      if (++instance >= flow.count) return undefined;
      lead = contention.each - flow.cost;
    }
  }
  return undefined;
}

/** The worst cases of those of these messages that wait past their deadlines. A lost frame or a broadcast has none. */
export function worstCasesOf(system: System, method: Method, names: readonly string[]): Map<string, WorstCase> {
  const placed = new Map(
    solveSystem(system, method).flatMap(({ set, solution }) =>
      set.flows.map((flow, i) => [flow.message.name, { flow, set, response: solution.responses[i] }] as const),
    ),
  );
  return new Map(
    names.flatMap((name) => {
      const { flow, set, response } = placed.get(name) as Placed;
      // Without a bound upstream, nothing says when the original of a copy was released.
      const found = flow.feed && response.time === undefined ? undefined : worstCaseOf(flow, set);
      return found ? [[name, found] as const] : [];
    }),
  );
}

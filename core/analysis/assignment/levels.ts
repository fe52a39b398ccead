import type { CanMessage, CanScenario, NodeSpec } from '../../model/scenario.js';
import { type Flow, type FlowSet, flowsOf } from '../solver/flows.js';
import { solve } from '../solver/holistic.js';
import { meetsDeadline } from '../solver/response-time.js';
import { type Order, presentOrder } from './identifiers.js';

/**
 * How a message is tested at a level.
 *
 * - `ideal`: with ideal controllers, and the jitter that it inherits in the present order. An estimate.
 * - `estimate`: the same, with the controllers that `Levels` knows.
 * - `floor`: never above its bound in the full analysis, if the same messages are above it there.
 * - `proof`: never above that bound either, if the same or more are above it.
 */
export type LevelTest = 'ideal' | 'estimate' | 'floor' | 'proof';

const ABOVE = 0;
const BELOW = 1;

/**
 * With these, a bound without feedback depends on which messages are above and below, and not on their order. Any other
 * controller is taken as ideal, which none beats, so a new one needs no entry here for the search to be complete.
 */
const KNOWN_CONTROLLERS: ReadonlySet<string> = new Set(['ideal', '82527', '82c200', 'fifo']);

const sendsInAnyOrder = ({ controller, abort }: NodeSpec<CanMessage>) =>
  controller === 'fifo' || (controller === '82c200' && !abort);

/** An order that is built from the lowest level up. Long messages are taken to come last, as J1939 has them. */
export class Levels {
  /** The present order from the bottom up, in which candidates are tried, so that an order that works stays. */
  readonly candidates: readonly CanMessage[];
  /** From the bottom up. */
  private readonly placed: CanMessage[] = [];
  private readonly set: FlowSet;
  private readonly unsent: readonly Flow[];
  /** By message index: all that wait for it, itself among them, from the bottom up. */
  private readonly bands: (readonly CanMessage[])[] = [];
  private readonly simplifiedNodes: ReadonlySet<string>;

  constructor(scenario: CanScenario, test: LevelTest) {
    const keeps = ({ controller }: NodeSpec<CanMessage>) =>
      (test === 'estimate' || test === 'floor') && KNOWN_CONTROLLERS.has(controller);
    const nodes = scenario.nodes.map((node) => (keeps(node) ? node : { ...node, controller: 'ideal' as const }));
    const simplified = { ...scenario, nodes };
    const estimates = test === 'ideal' || test === 'estimate';
    this.set = flowsOf(simplified, 'revised');
    // This leaves inherited jitter in the flows.
    if (estimates && scenario.tasks.length > 0) solve(simplified, this.set);
    for (const flow of this.set.flows) {
      flow.key = flow.level = flow.message.transfer ? BELOW : ABOVE;
      flow.latestStart = flow.jitter;
    }
    this.candidates = [...presentOrder(scenario)].reverse();
    this.unsent = this.set.flows.filter(({ unsent }) => unsent);
    this.simplifiedNodes = new Set(scenario.nodes.flatMap((node) => (estimates || keeps(node) ? [] : node.name)));
    for (const node of scenario.nodes) {
      const isBand = test !== 'ideal' && sendsInAnyOrder(node);
      const band = isBand ? this.candidates.filter(({ sender }) => sender === node.name) : undefined;
      for (const message of node.messages) this.bands[message.index] = band ?? [message];
    }
  }

  get isFull(): boolean {
    return this.placed.length === this.candidates.length;
  }

  get order(): Order {
    return [...this.placed].reverse();
  }

  isPlaced({ index }: CanMessage): boolean {
    return this.set.flows[index].key === BELOW;
  }

  bandOf({ index }: CanMessage): readonly CanMessage[] {
    return this.bands[index];
  }

  /** The messages whose bounds are settled if this one takes the next level. The lowest of a band settles them all. */
  settledBy(message: CanMessage): readonly CanMessage[] {
    const band = this.bandOf(message);
    return band.some((other) => this.isPlaced(other)) ? [] : band;
  }

  /** Whether it meets its deadline below all that have no level yet. */
  fits({ index, sender }: CanMessage): boolean {
    const flow = this.set.flows[index];
    if (flow.deadline === Infinity) return true;
    if (!this.simplifiedNodes.has(sender)) return meetsDeadline(flow, this.set);
    // Only one unsent message above is allowed for, so one more can cost less there than below. As blocking they cost least.
    const lowered = this.unsent.filter((other) => other !== flow && other.key === ABOVE);
    for (const other of lowered) other.key = BELOW;
    const fits = meetsDeadline(flow, this.set);
    for (const other of lowered) other.key = ABOVE;
    return fits;
  }

  place(message: CanMessage): void {
    this.placed.push(message);
    this.set.flows[message.index].key = BELOW;
  }

  takeBack(): void {
    this.set.flows[(this.placed.pop() as CanMessage).index].key = ABOVE;
  }
}

import { LIMITS } from '../../limits.js';
import type { EventCase } from '../../model/event-case.js';
import type { NodeClock } from '../../model/node-clock.js';
import type { ProtocolName } from '../../model/protocol-names.js';
import type { CanMessage, Message, NodeSpec, Scenario, Streamed, Task } from '../../model/scenario.js';
import { refuseOtherProtocol } from '../schema/protocol-keys.js';
import type { ParsedMessage, ParsedNode, ParsedScenario } from '../schema/schema.js';
import { errorAt, type Path, type Refuse, type Source } from '../source.js';
import { resolveClock } from './resolve-clock.js';
import { timedFor } from './resolve-events.js';
import { streamedIn } from './resolve-stream.js';

type ParsedNodes = readonly (readonly [name: string, node: ParsedNode])[];

/** The part of a scenario that its protocol resolves. */
export type ProtocolPart<M extends Message> = Pick<Scenario<M>, 'bus' | 'nodes' | 'tasks' | 'broadcast' | 'warnings'>;

export interface TaskSet {
  readonly tasks: readonly Task[];
  /** A message with a task inherits its period and its default deadline. */
  timed(message: ParsedMessage): ParsedMessage;
  /** The node whose clock releases a message. With a task, that is where its chain starts. */
  timerOf(message: ParsedMessage, sender: string): string;
}

/** What one of several buses takes from the whole scenario. */
export interface Surroundings {
  readonly name: string;
  readonly clocks: ReadonlyMap<string, NodeClock | undefined>;
  readonly tasks: TaskSet;
  /** What gateways forward onto it. They get their indexes there. */
  readonly copies: readonly CanMessage[];
  /** The place of each of its faults in the scenario's list. */
  readonly faultIndexes: readonly number[];
}

/** A parsed scenario on its way to the model, and the means to refuse any part of it. */
export class Resolution {
  readonly nodes: ParsedNodes;
  readonly protocol: ProtocolName;
  readonly events: EventCase;
  readonly clocks: ReadonlyMap<string, NodeClock | undefined>;
  private streamed: ReadonlyMap<string, Streamed> | undefined = undefined;

  constructor(
    readonly source: Source,
    readonly parsed: ParsedScenario,
    readonly surroundings?: Surroundings,
  ) {
    this.nodes = Object.entries(parsed.nodes ?? {}).map(([name, node]) => [name, node ?? {}] as const);
    this.protocol = parsed.bus?.protocol ?? 'can';
    this.events = parsed.events ?? 'cyclic';
    this.clocks =
      surroundings?.clocks ?? new Map(this.nodes.map(([name, node]) => [name, resolveClock(name, node, parsed)]));
  }

  within(path: Path, subject = ''): Refuse {
    return (key, problem, remedy) => {
      throw errorAt(this.source, [...path, key], subject + problem, remedy);
    };
  }

  withinNode(name: string): Refuse {
    return this.within(['nodes', name], `node "${name}": `);
  }

  withinList(node: string, list: 'messages' | 'tasks', name: string): Refuse {
    return this.within(['nodes', node, list, name], `${list.slice(0, -1)} "${name}": `);
  }

  /** A message in the case of event timing that holds, with the clock of the node `timer` that releases it. */
  resolveTimed<M extends Message>(
    message: ParsedMessage,
    timer: string,
    resolve: (message: ParsedMessage) => M,
    refuse: Refuse,
  ): M {
    const resolved = resolve(timedFor(this.events, message, refuse));
    const clock = message.busTime || message.class === 'hard' ? undefined : this.clocks.get(timer);
    const timed = clock ? { ...resolved, clock } : resolved;
    const streamed = (this.streamed ??= streamedIn(this.source)).get(message.name);
    return streamed ? { ...timed, streamed } : timed;
  }

  /** Resolves each node after its messages, which get consecutive indexes. `timerOf` names the node that times one. */
  resolveNodes<M extends Message>(
    resolveOne: (message: ParsedMessage, sender: string, index: number, refuse: Refuse) => M,
    resolveOwner: (name: string, node: ParsedNode, messages: readonly M[]) => NodeSpec<M>,
    timerOf = (_message: ParsedMessage, sender: string) => sender,
    copies: readonly M[] = [],
  ): NodeSpec<M>[] {
    const names = new Set<string>();
    return this.nodes.map(([sender, node]) => {
      const messages = (node.messages ?? []).map((message) => {
        const refuse: Refuse = this.withinList(sender, 'messages', message.name);
        if (names.has(message.name)) refuse('name', 'another message has this name', 'Give each its own.');
        if (names.add(message.name).size > LIMITS.messages) {
          refuse('name', `there are more than ${LIMITS.messages} messages`, 'Spread them over several buses.');
        }
        refuseOtherProtocol('message', message, this.protocol, refuse);
        const resolve = (timed: ParsedMessage) => resolveOne(timed, sender, names.size - 1, refuse);
        return this.resolveTimed(message, timerOf(message, sender), resolve, refuse);
      });
      for (const copy of copies.filter((forwarded) => forwarded.sender === sender))
        messages.push({ ...copy, index: names.add(copy.name).size - 1 });
      const [owner, clock] = [resolveOwner(sender, node, messages), this.clocks.get(sender)];
      return clock ? { ...owner, clock } : owner;
    });
  }
}

import { LIMITS } from '../../limits.js';
import type { EventCase } from '../../model/event-case.js';
import type { NodeClock } from '../../model/node-clock.js';
import type { ProtocolName } from '../../model/protocol-names.js';
import type { Message, NodeSpec, Scenario } from '../../model/scenario.js';
import { refuseOtherProtocol } from '../schema/protocol-keys.js';
import type { ParsedMessage, ParsedNode, ParsedScenario } from '../schema/schema.js';
import { errorAt, type Path, type Refuse, type Source } from '../source.js';
import { resolveClock } from './resolve-clock.js';
import { timedFor } from './resolve-events.js';
import { streamedIn } from './resolve-stream.js';

type ParsedNodes = readonly (readonly [name: string, node: ParsedNode])[];

/** The part of a scenario that its protocol resolves. */
export type ProtocolPart<M extends Message> = Pick<Scenario<M>, 'bus' | 'nodes' | 'tasks' | 'broadcast' | 'warnings'>;

/** A parsed scenario on its way to the model, and the means to refuse any part of it. */
export class Resolution {
  readonly nodes: ParsedNodes;
  readonly protocol: ProtocolName;
  readonly events: EventCase;
  readonly clocks: ReadonlyMap<string, NodeClock | undefined>;

  constructor(
    private readonly source: Source,
    readonly parsed: ParsedScenario,
  ) {
    this.nodes = Object.entries(parsed.nodes ?? {}).map(([name, node]) => [name, node ?? {}] as const);
    this.protocol = parsed.bus?.protocol ?? 'can';
    this.events = parsed.events ?? 'cyclic';
    this.clocks = new Map(this.nodes.map(([name, node]) => [name, resolveClock(name, node, parsed)]));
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

  /** Resolves each node after its messages, which get consecutive indexes. `timerOf` names the node that times one. */
  resolveNodes<M extends Message>(
    resolveOne: (message: ParsedMessage, sender: string, index: number, refuse: Refuse) => M,
    resolveOwner: (name: string, node: ParsedNode, messages: readonly M[]) => NodeSpec<M>,
    timerOf = (_message: ParsedMessage, sender: string) => sender,
  ): NodeSpec<M>[] {
    const names = new Set<string>();
    const streamed = streamedIn(this.source);
    return this.nodes.map(([sender, node]) => {
      const messages = (node.messages ?? []).map((message) => {
        const refuse: Refuse = this.withinList(sender, 'messages', message.name);
        if (names.has(message.name)) refuse('name', 'another message has this name', 'Give each its own.');
        if (names.add(message.name).size > LIMITS.messages) {
          refuse('name', `there are more than ${LIMITS.messages} messages`, 'Emulate one bus at a time.');
        }
        refuseOtherProtocol('message', message, this.protocol, refuse);
        const resolved = resolveOne(timedFor(this.events, message, refuse), sender, names.size - 1, refuse);
        const onBusTime = message.busTime || message.class === 'hard';
        const clock = onBusTime ? undefined : this.clocks.get(timerOf(message, sender));
        const timed = clock ? { ...resolved, clock } : resolved;
        return streamed.has(message.name) ? { ...timed, streamed: streamed.get(message.name) } : timed;
      });
      const [owner, clock] = [resolveOwner(sender, node, messages), this.clocks.get(sender)];
      return clock ? { ...owner, clock } : owner;
    });
  }
}

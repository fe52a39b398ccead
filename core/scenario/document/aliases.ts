import type { FaultDocument, NodeDocument } from '../schema/schema.js';
import { errorAt, type Path, type Source } from '../source.js';
import { mapNodes } from './map-document.js';
import { type Clue, listOf, type Names, namesIn, onAnyOf, soleMeaning } from './names.js';

type Name = string | number;
type RouteDocument = NonNullable<NodeDocument['routes']>[number];

interface Named {
  readonly name: Name;
  readonly alias?: Name;
}

/** Gives the name of what `given` alone is the alias of, and otherwise `given`. A name wins over an alias. */
export function nameLookup(things: readonly Named[]): (given: Name) => string {
  const names = new Map<string, string>();
  for (const { name, alias = name } of things) {
    const isShared = (names.get(String(alias)) ?? String(name)) !== String(name);
    names.set(String(alias), String(isShared ? alias : name));
  }
  for (const { name } of things) names.delete(String(name));
  return (given) => names.get(String(given)) ?? String(given);
}

/** Finds what the faults, tasks and routes of a document refer to. */
class References {
  private readonly nodes: Names;
  private readonly messages: Names;
  /** Those that routes give. They are names too, and so win over an alias. */
  private readonly copies = new Set<string>();

  constructor(private readonly source: Source) {
    ({ nodes: this.nodes, messages: this.messages } = namesIn(source.document));
    for (const [gateway, node] of Object.entries(source.document.nodes ?? {}))
      for (const route of node?.routes ?? [])
        if (route.name !== undefined) this.copies.add(this.copyName(route.name, route, gateway));
  }

  inFault(fault: FaultDocument, index: number): FaultDocument {
    const clues = [onAnyOf(listOf(fault.bus))];
    const node = (key: string) => (given: Name) => this.find(this.nodes, given, ['faults', index, key], clues);
    return {
      ...fault,
      ...(fault.message !== undefined && { message: this.message(fault.message, ['faults', index, 'message'], clues) }),
      ...(fault.node !== undefined && { node: node('node')(fault.node) }),
      ...(fault.nodes && { nodes: fault.nodes.map(node('nodes')) }),
      ...(fault.seenBy && { seenBy: fault.seenBy.map(node('seenBy')) }),
      ...(fault.partitions && { partitions: fault.partitions.map((names) => names.map(node('partitions'))) }),
    };
  }

  inNode(node: NodeDocument, name: string): NodeDocument {
    const buses = listOf(node.bus);
    const tasks = node.tasks?.map((task, i) => {
      const path = ['nodes', name, 'tasks', i, 'trigger'];
      return task.trigger === undefined
        ? task
        : { ...task, trigger: this.message(task.trigger, path, [onAnyOf(buses)]) };
    });
    const routes = node.routes?.map((route, i) => this.inRoute(route, ['nodes', name, 'routes', i], name, buses));
    return { ...node, ...(tasks && { tasks }), ...(routes && { routes }) };
  }

  /** Of namesakes, a route means the one that its gateway can receive. */
  private inRoute(route: RouteDocument, path: Path, gateway: string, buses: readonly string[]): RouteDocument {
    const clues: Clue[] = [
      (message) => message.sender !== gateway && !onAnyOf(listOf(route.to))(message),
      onAnyOf(route.from === undefined ? buses : listOf(route.from)),
    ];
    return {
      ...route,
      ...(route.message !== undefined && { message: this.message(route.message, [...path, 'message'], clues) }),
      ...(route.name !== undefined && { name: this.copyName(route.name, route, gateway) }),
    };
  }

  /** The full name of the message whose place the copy takes, if there is one. */
  private copyName(given: Name, { to }: RouteDocument, gateway: string): string {
    const places = this.messages.meanings(String(given)).filter(onAnyOf(listOf(to)));
    return places.find(({ sender }) => sender === gateway)?.name ?? String(given);
  }

  private message(given: Name, path: Path, clues: readonly Clue[]): string {
    if (this.copies.has(String(given))) return String(given);
    const isListed = this.messages.meanings(String(given)).length > 0;
    return isListed ? this.find(this.messages, given, path, clues) : this.messages.ofCopy(String(given));
  }

  private find(names: Names, given: Name, path: Path, clues: readonly Clue[]): string {
    const refuse = (problem: string, remedy: string) => {
      throw errorAt(this.source, path, problem, remedy);
    };
    return soleMeaning(String(given), names.meanings(String(given)), clues, refuse)?.name ?? String(given);
  }
}

/** A well-formed source whose faults, tasks and routes have names wherever they had a second name. */
export function withoutAliases(source: Source): Source {
  const references = new References(source);
  const { nodes, faults } = source.document;
  const document = nodes ? mapNodes(source.document, (node, name) => references.inNode(node, name)) : source.document;
  return {
    ...source,
    document: faults ? { ...document, faults: faults.map((fault, i) => references.inFault(fault, i)) } : document,
  };
}

import type { FaultDocument, ScenarioDocument } from '../schema/schema.js';
import { errorAt, type Source } from '../source.js';

interface Named {
  readonly name: string | number;
  readonly alias?: string | number;
}

/** Gives the name of what `given` is the alias of, and otherwise `given`. A name wins over an alias. */
export function nameLookup(things: readonly Named[]): (given: string | number) => string {
  const names = new Map(
    things.flatMap(({ name, alias }) => (alias === undefined ? [] : [[String(alias), String(name)]])),
  );
  for (const { name } of things) names.delete(String(name));
  return (given) => names.get(String(given)) ?? String(given);
}

function namedIn({ nodes }: ScenarioDocument) {
  const entries = Object.entries(nodes ?? {});
  return {
    nodes: entries.map(([name, node]): Named => ({ name, alias: node?.alias })),
    messages: entries.flatMap(([, node]): Named[] => node?.messages ?? []),
  };
}

/** A well-formed source with names wherever it has an alias that `known` declares. Errors still point at the alias. */
export function withoutAliases(source: Source, known: ScenarioDocument): Source {
  const { nodes, messages } = namedIn(known);
  if (![...nodes, ...messages].some(({ alias }) => alias !== undefined)) return source;
  const written = new Map<string | number, string>();
  const noting = (lookup: (given: string | number) => string) => (given: string | number) => {
    if (lookup(given) !== String(given)) written.set(lookup(given), String(given));
    return lookup(given);
  };
  const [node, message] = [nameLookup(nodes), nameLookup(messages)];
  const [nodeKey, messageKey] = [noting(node), noting(message)];
  const renameFault = (fault: FaultDocument): FaultDocument => ({
    ...fault,
    ...(fault.message !== undefined && { message: message(fault.message) }),
    ...(fault.node !== undefined && { node: node(fault.node) }),
    ...(fault.nodes && { nodes: fault.nodes.map(node) }),
    ...(fault.seenBy && { seenBy: fault.seenBy.map(node) }),
    ...(fault.partitions && { partitions: fault.partitions.map((names) => names.map(node)) }),
  });
  const { document } = source;
  const renamed = Object.entries(document.nodes ?? {}).map(([name, spec]) => {
    if (node(name) !== name && Object.hasOwn(document.nodes ?? {}, node(name)))
      throw errorAt(source, ['nodes', name], `"${name}" and "${node(name)}" are one node`, 'List it once.');
    const changes = {
      ...(spec?.messages && { messages: spec.messages.map((own) => ({ ...own, name: messageKey(own.name) })) }),
      ...(spec?.tasks && {
        tasks: spec.tasks.map((task) =>
          task.trigger === undefined ? task : { ...task, trigger: message(task.trigger) },
        ),
      }),
    };
    return [nodeKey(name), { ...spec, ...changes }] as const;
  });
  return {
    ...source,
    document: { ...document, nodes: Object.fromEntries(renamed), faults: document.faults?.map(renameFault) },
    locate: (path) => source.locate(path.map((step) => written.get(step) ?? step)),
  };
}

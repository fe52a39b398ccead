import type { MessageDocument } from '../schema/schema.js';
import { errorAt, type Path, type Source } from '../source.js';
import { type Known, listOf, namesIn, onAnyOf, soleMeaning } from './names.js';

/** A well-formed scenario that lists each imported node and message by its name. Errors still point at what is written. */
export function withImportedNames(scenario: Source, imported: Source): Source {
  const { nodes, messages } = namesIn(imported.document);
  const written = new Map<string | number, string>();
  const refusing = (path: Path) => (problem: string, remedy: string) => {
    throw errorAt(scenario, path, problem, remedy);
  };
  const noted = (given: string, meant: Known | undefined) => {
    if (meant && meant.name !== given) written.set(meant.name, given);
    return meant?.name ?? given;
  };

  function nodeName(given: string, buses: readonly string[]): string {
    // The scenario's own "listener" on another bus is not the one that a reader invented.
    const isOther = (node: Known) =>
      node.name !== given && imported.invented?.has(node.name) && buses.some((bus) => !node.buses.includes(bus));
    const meanings = nodes.meanings(given).filter((node) => !isOther(node));
    return noted(given, soleMeaning(given, meanings, [onAnyOf(buses)], refusing(['nodes', given])));
  }

  function renamed(message: MessageDocument, sender: string, buses: readonly string[], path: Path): MessageDocument {
    const given = String(message.name);
    const clues = [onAnyOf(listOf(message.bus)), (known: Known) => known.sender === sender, onAnyOf(buses)];
    const meant = soleMeaning(given, messages.meanings(given), clues, refusing([...path, 'name']));
    const [bus] = meant?.buses ?? [];
    if (bus !== undefined && String(message.bus ?? bus) !== bus)
      refusing([...path, 'bus'])(
        `the imported message ${meant?.name} is on bus ${bus}`,
        'Remove "bus" to change that message, or give a new one another name.',
      );
    return { ...message, name: noted(given, meant) };
  }

  const listed = new Map<string, string>();
  const entries = Object.entries(scenario.document.nodes ?? {}).map(([given, node]) => {
    const name = nodeName(given, listOf(node?.bus));
    if (listed.has(name))
      refusing(['nodes', given])(`"${given}" and "${listed.get(name)}" are one node`, 'List it once.');
    listed.set(name, given);
    const buses = [...listOf(node?.bus), ...listOf(imported.document.nodes?.[name]?.bus)];
    const own = node?.messages?.map((message, i) => renamed(message, name, buses, ['nodes', given, 'messages', i]));
    return [name, { ...node, ...(own && { messages: own }) }] as const;
  });
  return {
    ...scenario,
    document: { ...scenario.document, nodes: Object.fromEntries(entries) },
    locate: (path) => scenario.locate(path.map((step) => written.get(step) ?? step)),
  };
}

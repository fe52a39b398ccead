import { nameOnBus } from '../../model/bus-names.js';
import { listNames, plural } from '../../units.js';
import { nameLookup } from './aliases.js';
import type { ImportedBus } from './bus-set.js';

const nodesOn = ({ source }: ImportedBus) => Object.entries(source.document.nodes ?? {});

/** What the nodes and messages of imported buses are called in one scenario. */
export class JointNames {
  readonly warnings: string[] = [];
  private readonly namesakes = new Set<string>();
  /** One database may have only the short name of a node whose long name another has. */
  private readonly longName: (name: string) => string;

  /** `isAlone` if the scenario has just one bus, on which nothing needs another name. */
  constructor(
    buses: readonly ImportedBus[],
    private readonly isAlone: boolean,
  ) {
    const nodes = buses.flatMap(nodesOn);
    this.longName = nameLookup(nodes.flatMap(([name, node]) => (node?.alias ? { name, alias: node.alias } : [])));
    const seen = new Set<string>();
    for (const { name } of nodes.flatMap(([, node]) => node?.messages ?? []))
      (seen.has(String(name)) ? this.namesakes : seen).add(String(name));
    if (this.namesakes.size > 0) {
      const [first] = this.namesakes;
      const isOn = (bus: ImportedBus) => nodesOn(bus).some(([, n]) => n?.messages?.some(({ name }) => name === first));
      const example = nameOnBus(first, (buses.find(isOn) as ImportedBus).name);
      this.warnings.push(
        `several buses share ${plural(this.namesakes.size, 'message name')} (${listNames([...this.namesakes])}), ` +
          `so each such message has its bus added, as in ${example}`,
      );
    }
    this.warnOfSpellings(buses);
  }

  ofMessage(name: string, bus: string): string {
    return this.namesakes.has(name) ? nameOnBus(name, bus) : name;
  }

  ofNode(name: string, bus: ImportedBus): string {
    if (bus.source.invented?.has(name)) return this.isAlone ? name : nameOnBus(name, bus.name);
    return Object.hasOwn(bus.source.document.nodes ?? {}, this.longName(name)) ? name : this.longName(name);
  }

  private warnOfSpellings(buses: readonly ImportedBus[]): void {
    const firsts = new Map<string, { name: string; bus: string }>();
    const seen = new Set<string>();
    for (const bus of buses) {
      for (const name of nodesOn(bus).map(([own]) => this.ofNode(own, bus))) {
        const plain = name.toLowerCase().replace(/[\s_-]/g, '');
        const first = firsts.get(plain) ?? { name, bus: bus.name };
        if (!seen.has(name) && first.bus !== bus.name)
          this.warnings.push(
            `"${first.name}" on bus ${first.bus} and "${name}" on bus ${bus.name} are two nodes; spell them alike if they are one`,
          );
        firsts.set(plain, first);
        seen.add(name);
      }
    }
  }
}

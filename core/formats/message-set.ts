import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import { plural } from '../units.js';
import type { MessageDocument, ScenarioDocument } from '../scenario/schema/schema.js';
import { STAND_IN_NODE } from '../model/node-defaults.js';
import { locateByLine, type Source, Warnings } from '../scenario/source.js';

export const LISTENER_NODE = 'listener';

/** Gathers what a DBC, CSV or log reader finds into a source. */
export class MessageSet {
  readonly warnings: Warnings;
  private readonly nodes = new Map<string, MessageDocument[]>();
  private readonly lines = new Map<string, number>();
  private readonly invented = new Set<string>();

  constructor(private readonly file: string) {
    this.warnings = new Warnings(file);
  }

  get size(): number {
    return this.lines.size;
  }

  addNode(name: string): MessageDocument[] {
    const messages = this.nodes.get(name) ?? [];
    this.nodes.set(name, messages);
    return messages;
  }

  /** Marks a node as one that the file does not name. */
  invent(name: string): string {
    this.invented.add(name);
    return name;
  }

  /** Throws an InputError if a file with `count` messages may not have another. */
  checkRoom(count: number, line: number): void {
    if (count < LIMITS.messages) return;
    const problem = `there are more than ${LIMITS.messages} messages`;
    throw new InputError(`${this.file}:${line}`, problem, 'Keep one bus in each file.');
  }

  add(line: number, sender: string | undefined, message: MessageDocument): void {
    this.checkRoom(this.size, line);
    let name = String(message.name);
    if (this.lines.has(name)) {
      this.warnings.add(
        line,
        `line ${this.lines.get(name)} has a message "${name}" too; this one is called "${name}_${line}"`,
      );
      name = `${name}_${line}`;
    }
    this.lines.set(name, line);
    this.addNode(sender ?? this.invent(STAND_IN_NODE)).push({ ...message, name });
  }

  toSource(rest: ScenarioDocument): Source {
    const orphans = this.nodes.get(STAND_IN_NODE)?.length;
    if (orphans)
      this.warnings.add(
        undefined,
        `${plural(orphans, 'message')} without a sender: the node "${STAND_IN_NODE}" sends them`,
      );
    if (this.nodes.size === 1 && !this.nodes.has(LISTENER_NODE)) {
      this.addNode(this.invent(LISTENER_NODE));
      this.warnings.add(undefined, `a lone node gets no ACK, so the node "${LISTENER_NODE}" was added`);
    }
    const nodes = Object.fromEntries([...this.nodes].map(([name, messages]) => [name, { messages }]));
    const { warnings, invented } = this;
    return {
      document: { ...rest, nodes },
      warnings: warnings.all,
      invented,
      locate: locateByLine(this.file, this.lines),
    };
  }
}

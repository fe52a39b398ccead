import { LIMITS } from '../../limits.js';
import { isName } from '../../scenario/schema/schema-types.js';
import type { Warnings } from '../../scenario/source.js';
import type { AttributeValue } from './attributes.js';

interface Naming {
  readonly name: string;
  readonly alias?: string;
}

/** A DBC's own names end at 32 characters, and an attribute holds the whole. One instance names one kind of object. */
export class LongNames {
  private readonly taken: Set<string>;
  /** By short name: what the first object that has it is called. */
  private readonly firsts = new Map<string, string>();

  constructor(
    shortNames: Iterable<string>,
    private readonly warnings: Warnings,
  ) {
    this.taken = new Set(shortNames);
  }

  /** Cutting can give two messages one short name. The later one is then known by that name and its line. */
  ofMessage(short: string, line: number, symbol: AttributeValue | undefined): Naming {
    const first = this.firsts.get(short);
    const naming = this.of(first === undefined ? short : `${short}_${line}`, symbol);
    if (first === undefined) this.firsts.set(short, naming.name);
    // A plain duplicate is left to the message set, which warns of it.
    return first === short && naming.alias === undefined ? { name: short } : naming;
  }

  /** The object's name, and its short one as `alias` if that differs. Ask once for each object. */
  of(short: string, symbol: AttributeValue | undefined): Naming {
    const long = symbol?.own ? symbol.text.trim() : '';
    if (long === '' || long === short) return { name: short };
    if (isName(long) && !this.taken.has(long)) {
      this.taken.add(long);
      return { name: long, alias: short };
    }
    const why = isName(long) ? 'is taken' : `is not 1 to ${LIMITS.nameLength} printable characters`;
    this.warnings.add(symbol?.line, `the long name of ${short} ${why}, so the short one is used`);
    return { name: short };
  }
}

import { type CheckName, CHECKS } from '../../core/scenario/expectations.js';
import type { CheckResult, CounterExample } from '../results.js';

interface Finding {
  readonly check: CheckName;
  readonly nodes: readonly [number, number];
  readonly slot: number;
  readonly example: CounterExample;
}

/**
 * The earliest failure of each check for each pair of nodes. Checks cover only nodes that stay up, and which those are
 * is known only at the end, so one counter-example for the whole run would not do.
 */
export class Findings {
  private readonly byPair = new Map<string, Finding>();

  isFirst(check: CheckName, a: number, b: number, slot: number): boolean {
    return slot < (this.byPair.get(`${check} ${a} ${b}`)?.slot ?? Infinity);
  }

  add(check: CheckName, a: number, b: number, slot: number, example: CounterExample): void {
    if (this.isFirst(check, a, b, slot)) this.byPair.set(`${check} ${a} ${b}`, { check, nodes: [a, b], slot, example });
  }

  /** The node did not stay up. */
  forget(node: number): void {
    for (const [key, { nodes }] of this.byPair) if (nodes.includes(node)) this.byPair.delete(key);
  }

  fails(check: CheckName): boolean {
    return this.first(check) !== undefined;
  }

  results(): Record<CheckName, CheckResult> {
    const entries = CHECKS.map((check) => {
      const first = this.first(check);
      return [check, first === undefined ? { ok: true } : { ok: false, counterExample: first.example }];
    });
    return Object.fromEntries(entries) as Record<CheckName, CheckResult>;
  }

  private first(check: CheckName): Finding | undefined {
    return [...this.byPair.values()]
      .filter((finding) => finding.check === check)
      .sort((a, b) => a.slot - b.slot || a.nodes[0] - b.nodes[0] || a.nodes[1] - b.nodes[1])[0];
  }
}

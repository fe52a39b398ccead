import { idToHex } from '../../can/frame.js';
import { matches } from '../../can/frame-filter.js';
import { bareName, nameOnBus } from '../../model/bus-names.js';
import type { CanMessage } from '../../model/scenario.js';
import { formatUs } from '../../units.js';
import { copiesOf, type Hop } from './route-hops.js';
import type { Rule } from './route-rules.js';

/** The listed messages that a rule is likely to replace. Only making the copies shows whether a mask does. */
function placesIn(listed: readonly Hop[], rules: readonly Rule[]): Set<string> {
  const byName = new Map(listed.map((hop) => [hop.name, hop]));
  const namesOf = ({ gateway, from, to, filter, parsed }: Rule) =>
    parsed.name !== undefined || filter === undefined
      ? [parsed.name ?? []].flat()
      : listed
          .filter(({ bus, sender, frame }) => from.includes(bus) && sender !== gateway && matches(filter, frame))
          .map(({ name, bus }) => nameOnBus(bareName(name, bus), to));
  return new Set(
    rules.flatMap((rule) =>
      namesOf(rule).filter((name) => byName.get(name)?.sender === rule.gateway && byName.get(name)?.bus === rule.to),
    ),
  );
}

/** The copies that the rules make, and the listed messages whose place they take. */
export function copiesInPlace(listed: readonly Hop[], rules: readonly Rule[]) {
  const replaced = placesIn(listed, rules);
  for (;;) {
    const kept = listed.filter(({ name }) => !replaced.has(name));
    const copies = copiesOf(kept, rules);
    const made = new Set(copies.map(({ name }) => name));
    const unmet = [...replaced].filter((name) => !made.has(name));
    if (unmet.length === 0) return { copies, replaced };
    for (const name of unmet) replaced.delete(name);
  }
}

const cycleText = (ns: number | undefined) => (ns === undefined ? 'no period' : `a period of ${formatUs(ns / 1000)}`);
const formatText = ({ fd, brs }: CanMessage) => (brs ? 'CAN FD with BRS' : fd ? 'CAN FD' : 'classical frames');

/** A warning if the bus carries something else than was listed, and the route does not ask for that. */
export function placeAdvice(listed: CanMessage, copy: CanMessage, { parsed }: Rule): string[] {
  const aspects: [asked: boolean, describe: (message: CanMessage) => string][] = [
    [(parsed.newId ?? parsed.message) !== undefined, (message) => `identifier 0x${idToHex(message)}`],
    [(parsed.fd ?? parsed.brs) !== undefined, formatText],
    [false, ({ bytes }) => (bytes === 1 ? '1 byte' : `${bytes} bytes`)],
    [parsed.period !== undefined || listed.periodNs === undefined, ({ periodNs }) => cycleText(periodNs)],
  ];
  const differing = aspects.filter(([asked, describe]) => !asked && describe(listed) !== describe(copy));
  if (differing.length === 0) return [];
  const [was, is] = [listed, copy].map((message) => differing.map(([, describe]) => describe(message)).join(' and '));
  const remedy = differing.includes(aspects[3]) ? '; give the route a "period" if the gateway keeps a cycle' : '';
  return [`${listed.name} is listed with ${was}, but the copy that takes its place has ${is}${remedy}`];
}

import { MAX_BASE_ID, MAX_EXTENDED_ID } from '../../can/frame.js';
import type { Filter } from '../../can/frame-filter.js';
import type { Conversion, Delay } from '../../model/route.js';
import type { BusSpec } from '../../model/scenario.js';
import type { ParsedRoute } from '../schema/schema.js';
import type { Refuse } from '../source.js';
import type { Ports } from './ports.js';
import type { Resolution } from './resolution.js';
import { inPlaceOf, placeOf } from './route-places.js';

/** One entry under a node's `routes`, towards one bus. */
export interface Rule extends Delay {
  readonly gateway: string;
  readonly from: readonly string[];
  readonly to: string;
  readonly parsed: ParsedRoute;
  /** Present if it takes frames by identifier and mask. */
  readonly filter?: Filter & { readonly id: number; readonly mask: number };
  readonly conversion: Conversion;
  /** What it would take for its copies to be CAN FD frames. */
  readonly fdRemedy: string;
  readonly refuse: Refuse;
}

export const hasMask = ({ parsed }: Rule) => parsed.mask !== undefined;

/** A mask of 0 takes both formats. Otherwise the size of the numbers says which is meant. */
function filterOf({ message, id, mask, name }: ParsedRoute, refuse: Refuse): Rule['filter'] {
  if (message !== undefined) {
    if (mask !== undefined) refuse('mask', 'it has both "message" and "mask"', 'Keep "message", or "id" and "mask".');
    return undefined;
  }
  if (id === undefined)
    return refuse('to', 'it does not say what to forward', 'Add "message: NAME", or "id" and "mask".');
  if (id > MAX_EXTENDED_ID) refuse('id', 'the identifier has more than 29 bits', 'Use 0 to 0x1FFFFFFF.');
  if (name !== undefined && mask !== undefined)
    refuse('name', 'a mask can take several messages, and they cannot share a name', 'Remove "name" or "mask".');
  const extended = Math.max(id, mask ?? 0) > MAX_BASE_ID;
  return { id, mask: mask ?? MAX_EXTENDED_ID, extended: mask === 0 ? undefined : extended };
}

function conversionOf(parsed: ParsedRoute, target: BusSpec, sendsFd: boolean, refuse: Refuse): Conversion {
  const { message, id, mask = MAX_EXTENDED_ID, extended, fd, brs } = parsed;
  if (message !== undefined && id !== undefined && parsed.newId !== undefined)
    refuse('id', 'it has both "id" and "newId"', 'Beside "message", both give the new identifier. Keep one.');
  const newId = parsed.newId ?? (message === undefined ? undefined : id);
  if (newId !== undefined && newId > MAX_EXTENDED_ID)
    refuse(parsed.newId === undefined ? 'id' : 'newId', 'the identifier has more than 29 bits', 'Use 0 to 0x1FFFFFFF.');
  if ((fd || brs) && !sendsFd) {
    const remedy = 'Give that bus a "dataBitrate" or "fd: true", and leave "fd" on for the gateway there.';
    refuse(fd ? 'fd' : 'brs', `the gateway cannot send CAN FD frames on bus ${target.name}`, remedy);
  }
  if (brs && fd === false) refuse('brs', 'only CAN FD frames switch the bit rate', 'Remove "brs" or "fd: false".');
  // The bits that the mask leaves free stay, and a new identifier may be longer than the mask.
  const free = ~mask & (Math.max(id ?? 0, mask) > MAX_BASE_ID || mask === 0 ? MAX_EXTENDED_ID : MAX_BASE_ID);
  if (newId !== undefined && (newId & free) !== 0)
    refuse('newId', 'it sets bits that the mask leaves as they are', 'Clear those bits, or widen the mask.');
  return {
    newId: newId === undefined ? undefined : { id: newId, mask: ~free & MAX_EXTENDED_ID },
    extended,
    fd: sendsFd ? (fd ?? (brs || undefined)) : false,
    brs: brs ?? (fd ? target.dataBitrate !== undefined : undefined),
  };
}

function fdRemedyOf(gateway: string, target: BusSpec, portHasFd: boolean): string {
  if (!target.fd) return `Give bus ${target.name} a "dataBitrate" or "fd: true"`;
  return portHasFd ? 'Give the route "fd: true"' : `Set "fd: true" for ${gateway} on bus ${target.name}`;
}

function delayOf({ minDelay, delay, period, offset }: ParsedRoute, refuse: Refuse): Delay {
  if (offset !== undefined && period === undefined) refuse('offset', 'an offset needs a period', 'Remove "offset".');
  if (minDelay !== undefined && delay === undefined)
    refuse('minDelay', '"minDelay" needs "delay", the longest that forwarding takes', 'Add "delay".');
  if (minDelay !== undefined && minDelay > (delay ?? 0))
    refuse('minDelay', '"minDelay" is above "delay"', '"delay" is the longest that forwarding takes. Swap the two.');
  return { minDelayNs: minDelay ?? delay ?? 0, delayNs: delay ?? 0 };
}

/** Checks each route on its own. */
export function rulesOf(resolution: Resolution, ports: Ports, specs: ReadonlyMap<string, BusSpec>): Rule[] {
  return resolution.nodes.flatMap(([gateway, node]) =>
    (node.routes ?? []).flatMap((parsed, i) => {
      const refuse: Refuse = resolution.within(['nodes', gateway, 'routes', i], `route ${i + 1} of "${gateway}": `);
      const [sources, targets] = [[parsed.from ?? ports.busesOf(gateway) ?? []].flat(), [parsed.to].flat()];
      if (node.share) refuse('to', 'a SHARE only repeats frames on their own bus', 'Move the route to another node.');
      if (targets.length === 0) refuse('to', 'it leads to no bus', 'Name one.');
      if (sources.length === 0) refuse('from', 'it comes from no bus', 'Name one, or remove "from".');
      if (new Set(targets).size < targets.length) refuse('to', 'a bus is listed twice', 'List each once.');
      if (targets.length > 1 && parsed.name !== undefined)
        refuse('name', 'the copies on several buses cannot share a name', 'Write one route for each bus.');
      for (const bus of sources) ports.requireOn(gateway, bus, 'from', refuse);
      return targets.map((to): Rule => {
        ports.requireOn(gateway, to, 'to', refuse);
        const from = sources.filter((bus) => bus !== to);
        if (from.length === 0) {
          const remedy = parsed.from ? 'Name another bus under "from" or "to".' : `Put ${gateway} on a second bus.`;
          refuse('to', `it leads from bus ${to} back onto it`, remedy);
        }
        const target = specs.get(to) as BusSpec;
        const { fd = target.fd, listenOnly, controller } = ports.portOf(node, to);
        if (listenOnly) refuse('to', `${gateway} only listens on bus ${to}`, 'Remove "listenOnly" there.');
        if (parsed.slot !== undefined && controller !== '82527')
          refuse(
            'slot',
            'only an 82527 has slots',
            `Remove "slot", or set "controller: 82527" for ${gateway} on bus ${to}.`,
          );
        const listed = parsed.mask === undefined ? placeOf(parsed, to, node, ports) : undefined;
        const placed = listed ? inPlaceOf(listed, parsed) : parsed;
        const conversion = conversionOf(placed, target, fd === true && target.fd, refuse);
        return {
          gateway,
          from,
          to,
          parsed: placed,
          filter: filterOf(parsed, refuse),
          conversion,
          fdRemedy: fdRemedyOf(gateway, target, fd === true),
          refuse,
          ...delayOf(parsed, refuse),
        };
      });
    }),
  );
}

type Filtered = Rule & { readonly filter: NonNullable<Rule['filter']> };
type Pattern = Filtered['filter'];

/** The frames of `pattern` that a rule takes, as it sends them on. Undefined if there are none. */
function passed(pattern: Pattern, { filter, conversion: { newId, extended } }: Filtered): Pattern | undefined {
  const formats = [pattern.extended, filter.extended];
  if (
    ((pattern.id ^ filter.id) & pattern.mask & filter.mask) !== 0 ||
    (formats.includes(true) && formats.includes(false))
  )
    return undefined;
  const id = (pattern.id & pattern.mask) | (filter.id & filter.mask);
  const format = extended ?? (newId && newId.id > MAX_BASE_ID ? true : (pattern.extended ?? filter.extended));
  const mask = pattern.mask | filter.mask | (newId?.mask ?? 0);
  return { id: newId ? (id & ~newId.mask) | newId.id : id, mask, extended: format };
}

/** Masks also take frames that no message lists, so they can form a loop that no listed message shows. */
export function refuseMaskLoops(rules: readonly Rule[]): void {
  const open = rules.filter((rule): rule is Filtered => rule.filter !== undefined && rule.parsed.period === undefined);
  const follow = (pattern: Pattern, path: readonly string[], sender?: string) => {
    for (const rule of open) {
      // A controller does not receive its own frames.
      const next = rule.gateway !== sender && rule.from.includes(path[path.length - 1]) && passed(pattern, rule);
      if (!next) continue;
      if (path.includes(rule.to)) refuseLoop('frames that it takes', [...path, rule.to], rule);
      follow(next, [...path, rule.to], rule.gateway);
    }
  };
  for (const bus of new Set(open.flatMap(({ from }) => from))) follow({ id: 0, mask: 0 }, [bus]);
}

export function refuseLoop(what: string, path: readonly string[], { refuse }: Rule): never {
  const problem = `it closes a routing loop: ${what} would go from bus ${path.join(' to ')}`;
  return refuse('to', problem, 'Remove one of those routes, or narrow it with "mask" or "from".');
}

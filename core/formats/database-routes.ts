import type { ImportedRoute } from '../scenario/document/bus-set.js';
import type { MessageDocument } from '../scenario/schema/schema.js';
import type { Warnings } from '../scenario/source.js';
import { listNames, plural } from '../units.js';
import type { Database, DatabaseBus, DatabaseMessage, Mapping } from './database.js';

type Documents = ReadonlyMap<DatabaseMessage, MessageDocument>;

/** A message of a bus that is loaded. */
interface End {
  readonly bus: DatabaseBus;
  readonly document: MessageDocument;
  /** A gateway could not tell it from another frame. */
  readonly sharesId: boolean;
}

const isUntimed = ({ periodNs, minGapNs }: DatabaseMessage) => !periodNs && !minGapNs;
const some = (names: readonly string[]) => `${plural(names.length, 'message')} (${listNames(names)})`;

function endsOf(buses: readonly { bus: DatabaseBus; documents: Documents }[]): Map<DatabaseMessage, End> {
  const ends = new Map<DatabaseMessage, End>();
  for (const { bus, documents } of buses) {
    const keyOf = ({ id, extended }: MessageDocument) => `${id} ${extended}`;
    const uses = new Map<string, number>();
    for (const key of [...documents.values()].map(keyOf)) uses.set(key, (uses.get(key) ?? 0) + 1);
    for (const [message, document] of documents)
      ends.set(message, { bus, document, sharesId: uses.get(keyOf(document)) !== 1 });
  }
  return ends;
}

/** Why a route would not do what the mapping does. `sources` has those of each target. */
function obstacle(
  { gateway, source, target }: Mapping,
  ends: ReadonlyMap<DatabaseMessage, End>,
  sources: ReadonlyMap<DatabaseMessage, ReadonlySet<DatabaseMessage | undefined>>,
): string | undefined {
  const [from, to] = [source && ends.get(source), ends.get(target) as End];
  if (source === undefined || from === undefined) return 'not made of one whole frame of a CAN bus that is loaded';
  if (sources.get(target)?.size !== 1) return 'fed from several frames';
  if (target.senders.join() !== gateway || source.senders.includes(gateway) || !from.bus.nodes.includes(gateway))
    return 'the ports do not show the gateway as the receiver and the only sender';
  if (from.document.bytes !== to.document.bytes) return 'of another length than the source';
  if (!isUntimed(target) && (target.periodNs !== source.periodNs || target.minGapNs !== source.minGapNs))
    return 'timed apart from the source';
  if ([from, to].some(({ document, sharesId }) => document.transport ?? sharesId) || (source.lastId ?? target.lastId))
    return 'not a single frame with an identifier of its own';
  const path = new Set([target]);
  for (const message of path) for (const before of sources.get(message) ?? []) if (before) path.add(before);
  const isCircle = [...path].some((message) => sources.get(message)?.has(target));
  const isBack = [...path].some((message) => message !== target && ends.get(message)?.bus === to.bus);
  return isCircle || isBack ? 'led back onto a bus that they came from' : undefined;
}

/** The mappings that pass on one whole frame as it comes. It warns of all others. */
export function routesOf(
  { mappings = [], signalGateways = [] }: Database,
  buses: readonly { bus: DatabaseBus; documents: Documents }[],
  file: string,
  warnings: Warnings,
): ImportedRoute[] {
  const ends = endsOf(buses);
  const sources = new Map<DatabaseMessage, Set<DatabaseMessage | undefined>>();
  for (const { source, target } of mappings) sources.set(target, (sources.get(target) ?? new Set()).add(source));
  const routes: ImportedRoute[] = [];
  const refused = new Map<string, Mapping[]>();
  // A file may map both a frame and its PDU.
  for (const mapping of new Map(mappings.map((each) => [each.target, each])).values()) {
    const to = ends.get(mapping.target);
    if (to === undefined) continue;
    const why = obstacle(mapping, ends, sources);
    if (why !== undefined) {
      if (!refused.get(why)?.push(mapping)) refused.set(why, [mapping]);
      continue;
    }
    const from = ends.get(mapping.source as DatabaseMessage) as End;
    routes.push({
      ...{ gateway: mapping.gateway, place: `${file}:${mapping.line}` },
      ...{ from: from.bus.name, message: String(from.document.name), to: to.bus.name, copy: String(to.document.name) },
    });
  }
  if (routes.length > 0)
    warnings.add(
      undefined,
      `the gateway mappings give ${plural(routes.length, 'route')} with no delay, since the file states none; a scenario can add one`,
    );
  for (const [why, [first, ...others]] of refused) {
    const names = [first, ...others].map(({ target }) => target.name);
    warnings.add(first.line, `${some(names)}: ${why}, so the forwarding is left out, and only their own timing counts`);
  }
  if (signalGateways.length > 0)
    warnings.add(
      undefined,
      `the signal mappings of ${listNames(signalGateways)} are left out, and only the own timing of their frames counts`,
    );
  return routes;
}

/** For a bus that is read alone, and so lacks the frames that only a gateway would time. */
export function warnOfForwarded({ mappings = [] }: Database, documents: Documents, warnings: Warnings): void {
  const targets = new Set(mappings.map(({ target }) => target).filter((target) => documents.has(target)));
  const names = [...targets].filter(isUntimed).map(({ name }) => name);
  if (names.length > 0)
    warnings.add(undefined, `${some(names)}: forwarded from a bus that is not read, so the traffic is left out`);
}

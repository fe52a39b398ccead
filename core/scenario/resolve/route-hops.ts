import { arbitrationKey, type Frame, frameProblem, dlcForBytes, idToHex } from '../../can/frame.js';
import { matches } from '../../can/frame-filter.js';
import { identifiersOf } from '../../can/transport.js';
import { LIMITS } from '../../limits.js';
import { bareName, nameOnBus } from '../../model/bus-names.js';
import { converted } from '../../model/conversion.js';
import type { CanMessage } from '../../model/scenario.js';
import { hasMask, refuseLoop, type Rule } from './route-rules.js';
import { refuseUnknownMessage } from './unknown-message.js';

/** A message on one bus: a listed one, or a copy that a rule makes of its `source`. */
export interface Hop {
  readonly name: string;
  readonly bus: string;
  readonly sender: string;
  /** The longest that it has. */
  readonly frame: Frame;
  /** The message at the start of its path. */
  readonly original: CanMessage;
  readonly made?: { readonly source: Hop; readonly rule: Rule };
}

export function listedHop(original: CanMessage, bus: string): Hop {
  const { name, sender, id, extended, remote, fd, brs, bytes } = original;
  const dlc = remote ? original.dlc : dlcForBytes(bytes);
  return {
    name,
    bus,
    sender,
    original,
    frame: { id, extended, remote, fd, brs, esi: false, dlc, data: new Uint8Array(bytes) },
  };
}

const pathOf = (hop: Hop): Hop[] => [...(hop.made ? pathOf(hop.made.source) : []), hop];

/** A transfer's own identifier is on no frame. */
function headersOf({ frame, original: { transfer } }: Hop): Frame[] {
  return transfer ? identifiersOf(transfer).map((id) => ({ ...frame, id })) : [frame];
}

/** Of a mask, or a rule that names the message or one that leads to it. It cannot take what its own gateway sends. */
function takes({ gateway, from, filter }: Rule, hop: Hop): boolean {
  if (!from.includes(hop.bus) || hop.sender === gateway) return false;
  if (filter === undefined) return true;
  // The broadcast layer keeps its frames to itself.
  return hop.original.class === undefined && headersOf(hop).some((header) => matches(filter, header));
}

/** A gateway that gets a message on one bus leaves alone the copies that others make of it, unless `from` asks for them. */
function hasTakenEarlier(rule: Rule, hop: Hop): boolean {
  const { message, from } = rule.parsed;
  if (message === undefined || from !== undefined) return false;
  const path = pathOf(hop);
  return path
    .slice(
      path.findIndex(({ name }) => name === message),
      -1,
    )
    .some((earlier) => takes(rule, earlier));
}

function copyOf(source: Hop, rule: Rule): Hop {
  const { refuse, to, gateway, parsed } = rule;
  const { original } = source;
  const key = parsed.message === undefined ? 'id' : 'message';
  const path = pathOf(source).map(({ bus }) => bus);
  if (path.includes(to)) refuseLoop(original.name, [...path, to], rule);
  if (original.class !== undefined)
    refuse(key, `${source.name} is a broadcast, whose guarantees end at its bus`, 'Forward a plain message.');
  if (original.transfer !== undefined)
    refuse(key, `${source.name} takes several frames, and a route forwards single ones`, 'Leave it out of the route.');
  const frame = converted(source.frame, rule.conversion);
  if (!frame.fd && frame.data.length > 8) {
    const remedy = `${rule.fdRemedy}, or forward at most 8 bytes.`;
    refuse('to', `the ${frame.data.length} bytes of ${source.name} do not fit a classical frame on bus ${to}`, remedy);
  }
  const problem = frameProblem(frame);
  if (problem)
    refuse('to', `for ${source.name}, ${problem[1]}`, 'Give it a "newId" up to 0x7FF, or leave it extended.');
  const name = parsed.name ?? nameOnBus(bareName(source.name, source.bus), to);
  return { name, bus: to, sender: gateway, frame, original, made: { source, rule } };
}

function refuseUnused(rule: Rule, hops: readonly Hop[]): never {
  const { refuse, gateway, from, to } = rule;
  const message = rule.parsed.message as string;
  const named = hops.find(({ name }) => name === message);
  if (named === undefined)
    return refuseUnknownMessage(
      refuse,
      'message',
      message,
      hops.map(({ name }) => name),
    );
  const path = pathOf(named).map(({ bus }) => bus);
  if (named.made && path.includes(to)) refuseLoop(named.original.name, [...path, to], rule);
  if (named.bus === to) return refuse('to', `${message} is on bus ${to} already`, 'Name another bus.');
  if (named.sender === gateway) {
    const remedy = named.made
      ? `Forward ${named.made.source.name} instead.`
      : `List a message with "bus: ${to}" instead.`;
    return refuse('message', `${gateway} sends ${message} itself, and so never receives it`, remedy);
  }
  if (rule.parsed.from !== undefined) {
    const problem = `${message} is on bus ${named.bus}, and no other gateway brings it to ${from.join(' or ')}`;
    return refuse('from', problem, `Name bus ${named.bus} under "from".`);
  }
  const remedy = `Put ${gateway} on bus ${named.bus}, or forward the message to ${from[0]} first.`;
  return refuse('message', `${message} is on bus ${named.bus}, and never reaches ${from.join(' or ')}`, remedy);
}

/** The warning for a rule by identifier that makes no copy. */
export function adviceOnIdle(rule: Rule, hops: readonly Hop[]): string {
  const { gateway, to, filter, parsed } = rule;
  const route = `the route of "${gateway}" for identifier 0x${(parsed.id ?? 0).toString(16).toUpperCase()} to bus ${to}`;
  const lost = hops.find((hop) => takes(rule, hop));
  if (lost)
    return `${route} makes no copy, as ${lost.name} goes by another; an earlier mask wins, and so does a route without one`;
  const idle = `${route} takes no listed message, so no bound allows for it`;
  const ofAnyFormat = { ...rule, filter: filter && { ...filter, extended: undefined } };
  const missed = hops.find((hop) => takes(ofAnyFormat, hop));
  if (missed === undefined) return idle;
  return missed.frame.extended
    ? `${idle}; to take 29-bit frames such as ${missed.name}, "id" or "mask" must be above 0x7FF`
    : `${idle}; to take 11-bit frames such as ${missed.name}, "id" and "mask" must be at most 0x7FF`;
}

/** How a copy can take the place of the listed message that has its identifier. */
function replacing(owner: Hop, copy: Hop): string {
  if (owner.sender === copy.sender) return ` To send the copy in its place, add "name: ${owner.name}".`;
  if (owner.name !== copy.name) return '';
  return ` To send the copy in its place, move ${owner.name} from ${owner.sender} to the messages of ${copy.sender}.`;
}

/** Each identifier stands for one message on a bus, and each name for one on all. */
class Register {
  readonly hops: Hop[] = [];
  private readonly byName = new Map<string, Hop>();
  private readonly byKey = new Map<string, Hop[]>();

  add(hop: Hop): void {
    this.hops.push(hop);
    this.byName.set(hop.name, hop);
    if (hop.original.class !== undefined) return;
    for (const header of headersOf(hop))
      this.byKey.set(this.keyOf(hop.bus, header), [...this.owners(hop.bus, header), hop]);
  }

  addCopy(source: Hop, rule: Rule): void {
    const { refuse } = rule;
    const copy = copyOf(source, rule);
    const twin = this.owners(source.bus, source.frame).find((other) => other !== source);
    if (twin)
      refuse(
        'to',
        `${source.name} shares its identifier with ${twin.name}, so a gateway cannot tell them apart`,
        'Give each its own.',
      );
    const [owner] = this.owners(copy.bus, copy.frame);
    if (owner) {
      const problem = `identifier 0x${idToHex(copy.frame)} of ${source.name} is taken on bus ${copy.bus}, by ${owner.name}`;
      refuse('to', problem, `Give the copy another with "newId".${owner.made ? '' : replacing(owner, copy)}`);
    }
    if (this.byName.has(copy.name)) {
      const remedy = hasMask(rule)
        ? `Forward ${source.name} by a route of its own, with "message" and "name".`
        : 'Give the copy a "name" of its own.';
      refuse('name', `another message is named "${copy.name}"`, remedy);
    }
    if (this.hops.length >= LIMITS.buses * LIMITS.messages)
      refuse('to', 'there are too many copies', 'Narrow the masks.');
    this.add(copy);
  }

  private owners(bus: string, header: Frame): Hop[] {
    return this.byKey.get(this.keyOf(bus, header)) ?? [];
  }

  private keyOf(bus: string, header: Frame): string {
    return `${arbitrationKey(header)} ${bus}`;
  }
}

/** The copies that the rules make, each after its source. A mask yields to a rule without one, and to an earlier mask. */
export function copiesOf(listed: readonly Hop[], rules: readonly Rule[]): Hop[] {
  const register = new Register();
  for (const hop of listed) register.add(hop);
  const unused = new Set(rules.filter(({ filter }) => filter === undefined));
  // A whole vehicle's file has thousands of rules, each for one message. Masks are kept under undefined.
  const byMessage = new Map<string | undefined, number[]>();
  rules.forEach(({ parsed: { message } }, i) => byMessage.get(message)?.push(i) ?? byMessage.set(message, [i]));
  // The list grows as copies are made, and those are forwarded in their turn.
  for (const hop of register.hops) {
    const taking = [undefined, ...pathOf(hop).map(({ name }) => name)]
      .flatMap((name) => byMessage.get(name) ?? [])
      .sort((a, b) => a - b)
      .map((i) => rules[i])
      .filter((rule) => takes(rule, hop) && !hasTakenEarlier(rule, hop));
    for (const rule of taking) {
      const rivals = taking.filter(({ gateway, to }) => gateway === rule.gateway && to === rule.to);
      if (hasMask(rule) && (rivals.find((rival) => !hasMask(rival)) ?? rivals[0]) !== rule) continue;
      register.addCopy(hop, rule);
      unused.delete(rule);
    }
  }
  for (const rule of unused) refuseUnused(rule, register.hops);
  return register.hops.slice(listed.length);
}

import { arbitrationKey } from '../../can/frame.js';
import { HEADER_BYTES } from '../../model/broadcast-format.js';
import type { Route } from '../../model/route.js';
import type { BusSpec, CanMessage } from '../../model/scenario.js';
import type { Ports } from './ports.js';
import type { Resolution, TaskSet } from './resolution.js';
import { resolveMessage } from './resolve-message.js';
import { resolveTasks, type Sent } from './resolve-tasks.js';
import { adviceOnIdle, type Hop, listedHop } from './route-hops.js';
import { copiesInPlace, placeAdvice } from './route-replacing.js';
import { hasMask, refuseMaskLoops, type Rule, rulesOf } from './route-rules.js';

type Made = Hop & Required<Pick<Hop, 'made'>>;

/** What the gateways of a scenario do, and the tasks, whose chains may lead through them. */
export class Routing {
  readonly tasks: TaskSet;
  /** The bus of every message and copy. */
  readonly busOf: ReadonlyMap<string, string>;
  /** The listed messages whose place a copy takes. */
  readonly replaced: ReadonlySet<string>;
  /** The messages and copies that some gateway forwards. */
  readonly routed: ReadonlySet<string>;
  readonly warnings: readonly string[];
  private readonly rules: readonly Rule[];
  private readonly copies: readonly Made[];
  private readonly sent = new Map<string, Sent>();
  private readonly resolved = new Map<string, CanMessage>();

  constructor(
    private readonly resolution: Resolution,
    ports: Ports,
    specs: ReadonlyMap<string, BusSpec>,
  ) {
    const rules = (this.rules = rulesOf(resolution, ports, specs));
    for (const [node, { messages }] of resolution.nodes)
      for (const message of messages ?? []) this.sent.set(message.name, { node, message });
    const all = [...this.sent.values()].map((sent) => ({ sent, bus: ports.busOf(sent.message.name) as string }));
    const routable = rules.length === 0 ? [] : all.filter(({ sent }) => !sent.message.unlisted);
    const hops = routable.map(({ sent, bus }) => listedHop(this.shapeOf(sent), bus));
    const { copies, replaced } = copiesInPlace(hops, rules);
    this.copies = copies as Made[];
    this.replaced = replaced;
    const listed = all.filter(({ sent }) => !replaced.has(sent.message.name));
    refuseMaskLoops(rules);
    this.busOf = new Map([
      ...listed.map(({ sent, bus }) => [sent.message.name, bus] as const),
      ...this.copies.map(({ name, bus }) => [name, bus] as const),
    ]);
    this.routed = new Set(this.copies.map(({ made }) => made.source.name));
    this.tasks = resolveTasks(resolution, new Map(this.copies.map((copy) => [copy.name, this.driverOf(copy)])));
    const used = new Set(this.copies.map(({ made }) => made.rule));
    const idle = rules.filter((rule) => !used.has(rule));
    const idleAdvice = idle.map((rule) => adviceOnIdle(rule, [...hops, ...copies]));
    const changes = this.copies
      .filter(({ name }) => replaced.has(name))
      .flatMap((copy) =>
        placeAdvice(this.shapeOf(this.sent.get(copy.name) as Sent), this.messageOf(copy), copy.made.rule),
      );
    this.warnings = [...idleAdvice, ...changes];
  }

  copiesOn(bus: string): CanMessage[] {
    return this.copies.filter((copy) => copy.bus === bus).map((copy) => this.messageOf(copy));
  }

  routesOf(gateway: string, bus: string): Route[] {
    // A frame that no message lists goes by the first route that takes it.
    const rules = [...this.rules.filter((rule) => !hasMask(rule)), ...this.rules.filter(hasMask)];
    return rules.flatMap((rule): Route[] => {
      if (rule.gateway !== gateway || !rule.from.includes(bus)) return [];
      const { filter, to, conversion, minDelayNs, delayNs, parsed } = rule;
      const copies = this.copies
        .filter(({ made }) => made.rule === rule && made.source.bus === bus)
        .map(({ name, made }) => [arbitrationKey(made.source.frame), name] as const);
      const takesUnlisted = filter !== undefined && parsed.period === undefined;
      if (copies.length === 0 && !takesUnlisted) return [];
      return [{ ...conversion, to, minDelayNs, delayNs, copies, ...(takesUnlisted && { unlisted: filter }) }];
    });
  }

  /** Its frame, whatever its timing. Each bus checks its broadcasts by its own scheme. */
  private shapeOf({ node, message }: Sent): CanMessage {
    const refuse = this.resolution.withinList(node, 'messages', message.name);
    return resolveMessage(
      message.class ? { ...message, fd: true, data: undefined, bytes: 0, dlc: undefined } : message,
      node,
      0,
      HEADER_BYTES,
      refuse,
    );
  }

  /** What sets the pace of a message, for the tasks that it starts. */
  private driverOf({ name, sender, made }: Hop): Sent {
    if (made === undefined) return this.sent.get(name) as Sent;
    const { period } = made.rule.parsed;
    return period === undefined ? this.driverOf(made.source) : { node: sender, message: { name, period } };
  }

  private messageOf(hop: Hop): CanMessage {
    const message = this.resolved.get(hop.name) ?? (hop.made ? this.copyOf(hop as Made) : this.originalOf(hop));
    this.resolved.set(hop.name, message);
    return message;
  }

  private originalOf({ name }: Hop): CanMessage {
    const { node, message } = this.sent.get(name) as Sent;
    const { resolution, tasks } = this;
    const refuse = resolution.withinList(node, 'messages', name);
    const resolve = (timed: typeof message) => resolveMessage(tasks.timed(timed), node, 0, 0, refuse);
    return resolution.resolveTimed(message, tasks.timerOf(message, node), resolve, refuse);
  }

  private copyOf({ name, sender, frame, made: { source, rule } }: Made): CanMessage {
    const before = this.messageOf(source);
    const { minDelayNs, delayNs, parsed } = rule;
    const { period, offset = 0, deadline, slot } = parsed;
    const { periodNs, offsetNs, clock, releases, streamed, minGapNs, unlimitedEvents, deadlineNs } = before;
    const timing =
      period === undefined
        ? { periodNs, offsetNs, clock, releases, streamed, minGapNs, unlimitedEvents, sporadic: true }
        : { periodNs: period, offsetNs: offset, clock: this.resolution.clocks.get(sender), releases: [] };
    const { id, extended, remote, fd, brs, dlc, data } = frame;
    return {
      ...{ index: 0, name, sender, id, extended, remote, fd, brs, dlc, bytes: data.length, payloadBytes: data.length },
      ...{ ...timing, jitterNs: 0, ownJitterNs: 0, criticalJitter: false, messageObject: slot },
      deadlineNs: deadline ?? (deadlineNs === undefined ? undefined : deadlineNs + (period ?? 0)),
      ...(deadline === undefined && before.deadlineInferred && { deadlineInferred: true }),
      copy: { of: source.name, from: source.bus, minDelayNs, delayNs, sampled: period !== undefined },
    };
  }
}

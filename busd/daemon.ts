import { setImmediate as yieldToIo } from 'node:timers/promises';
import { LIMITS } from '../core/limits.js';
import type { Peer } from '../core/link/messages.js';
import { type NodePlan, planFor } from '../core/link/plan.js';
import type { SocketcandCounts } from '../core/link/socketcand-counts.js';
import { nodeDefaults } from '../core/model/node-defaults.js';
import type { NodeSpec, Scenario } from '../core/model/scenario.js';
import { Checker } from './checks/checker.js';
import { programsProperty } from './checks/programs.js';
import { BusProperties } from './checks/properties.js';
import { Bus } from './lockstep/bus.js';
import type { Member } from './lockstep/member.js';
import { Pacer } from './lockstep/pacer.js';
import type { Commit } from './observe/commit.js';
import type { Monitor } from './observe/monitor.js';
import { fanOut, type Observer } from './observe/observer.js';
import type { Protocol, ProtocolWatch } from './protocol.js';
import { protocolOf } from './protocols.js';
import type { RunResult } from './results/results.js';
import { Tally } from './results/tally.js';

export interface DaemonOptions {
  /** The most slots in a round. */
  readonly window?: number;
  /** Paces bus time to the wall clock, in steps of at least this many milliseconds. */
  readonly realtimeStepMs?: number;
  /** Runs until stopped, whatever the scenario's duration. */
  readonly endless?: boolean;
  /** How long the nodes may all be silent, in milliseconds, before those that owe an answer are out. */
  readonly nodeTimeoutMs?: number;
  readonly signal?: AbortSignal;
}

export const DEFAULT_NODE_TIMEOUT_MS = 5000;
const WATCHDOG_MS = 50;
/** An inline run gives signals, sockets and the progress bar a turn this often. */
const TURN_MS = 20;

export class Refusal extends Error {
  constructor(
    message: string,
    readonly retry: boolean,
  ) {
    super(message);
  }
}

/** Runs one bus: keeps the membership, and drives the rounds of the lockstep. It does not know how peers are linked. */
export class Daemon {
  readonly bus: Bus;
  readonly tally: Tally;
  readonly checker: Checker;
  /** Add to these before the run. */
  readonly observers: Observer[] = [];
  socketcandCounts: SocketcandCounts | undefined = undefined;
  pacer: Pacer | undefined = undefined;
  readonly protocol: Protocol;
  readonly watch: ProtocolWatch | undefined;
  readonly monitor: Monitor;
  private readonly properties: BusProperties | undefined;
  private readonly observer = fanOut(this.observers);
  private readonly joining = new Map<string, { spec: NodeSpec; peer: Peer }>();
  private readonly awaited = new Set<Member>();
  /**
   * The observers get a commit while the node processes work on the next guess, or else before anything can look at the
   * results.
   */
  private unobserved: Commit | undefined = undefined;
  private started = false;
  private silentMs = 0;
  private startMs: number | undefined = undefined;
  private endMs: number | undefined = undefined;
  private interrupted = false;

  constructor(
    readonly scenario: Scenario,
    private readonly options: DaemonOptions = {},
  ) {
    this.protocol = protocolOf(scenario);
    this.bus = new Bus(scenario, this.protocol.createForecast(), options.window);
    const { time } = this.bus;
    this.monitor = this.protocol.createMonitor(this.observer);
    this.watch = this.protocol.createWatch?.(this.members);
    if (this.watch) this.observers.push(this.watch);
    this.tally = new Tally(scenario, this.protocol, time);
    this.checker = new Checker(scenario, time, this.members, this.monitor, this.observer);
    this.properties = scenario.limits && new BusProperties(scenario, scenario.limits, time);
    this.observers.push(this.tally, this.checker);
    if (this.properties) this.observers.push(this.properties);
  }

  get members(): readonly Member[] {
    return this.bus.cable.members;
  }

  /** From the first slot to the last, or to now. */
  get wallMs(): number {
    return this.startMs === undefined ? 0 : (this.endMs ?? performance.now()) - this.startMs;
  }

  /** The scenario's nodes that have no process yet. */
  get missing(): string[] {
    return this.members
      .filter(({ peer }) => peer === undefined || peer.closed !== undefined)
      .map(({ spec }) => spec.name);
  }

  isTaken(name: string): boolean {
    const peer = this.joining.get(name)?.peer ?? this.members.find(({ spec }) => spec.name === name)?.peer;
    return peer !== undefined && peer.closed === undefined;
  }

  /**
   * Takes a node in: before the run from slot 0, and later from the next round. A name that the scenario does not
   * know becomes a guest with no traffic of its own. Throws a Refusal.
   */
  admit(name: string, createPeer: (plan: NodePlan) => Peer, guestSpec?: Partial<NodeSpec>): void {
    if (this.isTaken(name)) throw new Refusal(`a node named "${name}" is on the bus already`, true);
    const member = this.members.find(({ spec }) => spec.name === name);
    if (member === undefined && this.members.length + this.joining.size >= LIMITS.nodes) {
      throw new Refusal(`The bus has its limit of ${LIMITS.nodes} nodes. Use the name of one that has left.`, false);
    }
    if (member === undefined && this.protocol.guestRefusal) throw new Refusal(this.protocol.guestRefusal, false);
    const spec = member?.spec ?? { ...nodeDefaults(name, this.scenario.bus), external: true, ...guestSpec };
    const peer = createPeer(planFor(this.scenario, spec));
    if (member !== undefined && !this.started) member.peer = peer;
    else this.joining.set(name, { spec, peer });
  }

  /** Runs to the end of the scenario or until the signal aborts. Nodes without a process start out crashed. */
  async run(): Promise<void> {
    const { bus, options } = this;
    const endTick = this.begin();
    let turnMs = (this.startMs = performance.now());
    if (options.realtimeStepMs !== undefined) this.pacer = new Pacer(bus.time, options.realtimeStepMs);
    const watchdog = setInterval(() => this.countSilence(), WATCHDOG_MS);
    try {
      while (bus.tick < endTick && !options.signal?.aborted) {
        const untilTick = this.pacer ? Math.min(endTick, await this.pacer.allow(bus.tick)) : endTick;
        if (this.joining.size > 0) this.join();
        const waiting = this.round(untilTick);
        if (waiting) {
          await waiting;
          turnMs = performance.now();
        }
        if (this.pacer) {
          this.observe();
          this.pacer.committed(bus.tick);
        }
        if (performance.now() - turnMs < TURN_MS) continue;
        this.observe();
        await yieldToIo();
        turnMs = performance.now();
      }
      this.endMs = performance.now();
      this.interrupted = bus.tick < endTick && !options.endless;
      await this.round(bus.tick);
      this.observe();
      this.monitor.finish(bus.tick);
    } finally {
      clearInterval(watchdog);
    }
  }

  result(): RunResult {
    const { bus, tally, scenario, pacer } = this;
    const own = this.watch?.results();
    const checks = this.checker.results();
    const nodes = Object.fromEntries(this.members.map((member) => [member.spec.name, tally.node(member)]));
    const properties = {
      ...this.properties?.results(),
      ...own?.properties,
      ...(scenario.expect.includes('programs') && { programs: programsProperty(nodes) }),
    };
    const verdicts = { ...checks, ...properties };
    const failed = scenario.expect.filter((name) => verdicts[name]?.ok === false);
    return {
      ok: failed.length === 0,
      failed,
      interrupted: this.interrupted,
      slots: bus.slot,
      busTimeUs: bus.time.toUs(bus.tick),
      rounds: bus.rounds,
      missedGuesses: bus.missedGuesses,
      wallMs: Math.round(this.wallMs * 1000) / 1000,
      lag: pacer && { maxMs: Math.round(pacer.maxLagMs * 10) / 10, finalMs: Math.round(pacer.lagMs * 10) / 10 },
      fingerprint: bus.fingerprint,
      load: bus.tick === 0 ? 0 : tally.busyTicks / bus.tick,
      ...this.monitor.counts,
      nodes,
      messages: tally.messageResults(),
      inaccessibility: tally.inaccessibility(),
      checks,
      properties,
      faults: bus.injector.results(),
      membership: tally.membership,
      ring: own?.ring,
      gateway: this.socketcandCounts,
      warnings: [...scenario.warnings, ...bus.injector.warnings(), ...tally.warnings()],
    };
  }

  private begin(): number {
    this.started = true;
    for (const member of this.members) {
      if (member.peer === undefined)
        this.bus.cable.setPresent(member, false, 'it had not connected when the bus started');
    }
    return this.options.endless ? Infinity : this.bus.time.ceilTick(this.scenario.durationNs);
  }

  private round(untilTick: number): Promise<void> | undefined {
    this.bus.guess(untilTick);
    for (const { guess, peer } of this.members) if (guess) peer?.post?.(guess);
    this.observe();
    let answers: Promise<void>[] | undefined;
    for (const member of this.members) {
      const answer = member.guess && member.peer?.exchange(member.guess);
      if (!(answer instanceof Promise)) {
        member.drive = answer;
        continue;
      }
      this.awaited.add(member);
      (answers ??= []).push(
        answer.then((drive) => {
          member.drive = drive;
          this.awaited.delete(member);
          this.silentMs = 0;
        }),
      );
    }
    if (answers !== undefined) return Promise.all(answers).then(() => this.commit());
    this.commit();
    return undefined;
  }

  private commit(): void {
    this.unobserved = this.bus.commit(this.observer.needsLevels);
    for (const { peer, drive } of this.members) if (drive && peer?.confirm?.(this.bus.slot)) this.pacer?.expectAnswer();
  }

  private observe(): void {
    const commit = this.unobserved;
    if (commit === undefined) return;
    this.unobserved = undefined;
    this.monitor.onCommit(commit);
    this.observer.onCommit(commit);
  }

  /** A joining node starts by reading the last committed slot, so that slot is where the record puts the join. */
  private join(): void {
    const { cable } = this.bus;
    if (this.bus.slot === 0) return;
    for (const [name, { spec, peer }] of this.joining) {
      let member = this.members.find((known) => known.spec.name === name);
      if (member === undefined) (member = cable.add(spec, true)).present = false;
      // Its predecessor leaves in the coming round.
      if (member.peer !== undefined) continue;
      this.joining.delete(name);
      member.peer = peer;
      cable.setPresent(member, true, 'it connected');
    }
  }

  /** Counts its own beats rather than reading the clock, so that a daemon that was itself stalled evicts nobody. */
  private countSilence(): void {
    const timeoutMs = this.options.nodeTimeoutMs ?? DEFAULT_NODE_TIMEOUT_MS;
    this.silentMs = this.awaited.size === 0 ? 0 : this.silentMs + WATCHDOG_MS;
    if (this.silentMs <= timeoutMs) return;
    for (const { peer } of this.awaited) peer?.drop?.(`it did not answer within ${timeoutMs} ms`);
  }
}

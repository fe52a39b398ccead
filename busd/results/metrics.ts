import { setImmediate as yieldToBus } from 'node:timers/promises';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { CheckName } from '../../core/model/expectations.js';
import type { Daemon } from '../daemon.js';
import type { Commit } from '../observe/commit.js';
import type { Observer, Period } from '../observe/observer.js';
import type { MessageResult, NodeResult } from './results.js';

const BUCKETS_US = [25, 50, 100, 150, 250, 400, 630, 1e3, 1600, 2500, 4e3, 6300, 1e4, 25e3, 1e5, 1e6];
const buckets = BUCKETS_US.map((us) => us / 1e6);
const STATES = ['error-active', 'error-passive', 'bus-off', 'crashed', 'in-ring', 'listening', 'slave'];
/** Messages beyond these get no series of their own, so that a huge DBC cannot swamp Prometheus. */
const MOST_LABELLED_MESSAGES = 1000;
/** A scrape gives the bus a turn after each piece of this many messages. */
const MESSAGES_A_PIECE = 16;

type Labels = Record<string, string>;
type Sample = [labels: Labels, value: number | null | undefined];

/** Prometheus metrics. Only the histograms are fed as the bus runs; the rest is read from the tally at each scrape. */
export class Metrics implements Observer {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  /** One metric each, in the order they are served. */
  private readonly registries: Registry[] = [];
  private readonly responses: Histogram.Internal<string>[] = [];
  private readonly periods: Histogram;
  private readonly violations = new Map<string, number>();
  private messages: [string, MessageResult][] = [];

  constructor(private readonly daemon: Daemon) {
    const [{ bus, scenario, protocol, keeper, members }] = daemon.hosts;
    const { tally, monitor } = keeper;
    const seconds = (ticks: number) => ticks / bus.time.ticksPerSecond;
    const single = (value: () => number) => (): Sample[] => [[{}, value()]];
    this.counter(
      'bus_time_seconds_total',
      'Bus time committed',
      [],
      single(() => seconds(bus.tick)),
    );
    this.counter(
      'bus_busy_seconds_total',
      'Bus time in frames, error and overload frames and intermissions',
      [],
      single(() => seconds(tally.busyTicks)),
    );
    this.gauge(
      'bus_load_ratio',
      'Busy share of all bus time so far',
      [],
      single(() => tally.busyTicks / (bus.tick || 1)),
    );
    this.gauge(
      'speed_ratio',
      'Bus time over wall time so far',
      [],
      single(() => (1000 * seconds(bus.tick)) / (daemon.rounds.wallMs || Infinity)),
    );
    this.gauge(
      'lag_seconds',
      'How far a paced bus is behind the wall clock',
      [],
      single(() => (daemon.rounds.pacer?.lagMs ?? 0) / 1000),
    );
    this.counter(
      'rounds_total',
      'Lockstep rounds',
      [],
      single(() => bus.rounds),
    );
    this.counter(
      'missed_guesses_total',
      'Rounds that a wrong forecast cut short',
      [],
      single(() => bus.missedGuesses),
    );
    this.counter(
      'frames_total',
      'Successful transmissions',
      [],
      single(() => monitor.counts.frames),
    );
    this.counter(
      'error_frames_total',
      'Error frames',
      [],
      single(() => monitor.counts.errorFrames),
    );
    this.counter(
      'overload_frames_total',
      'Overload frames',
      [],
      single(() => monitor.counts.overloadFrames),
    );

    const ring = () => keeper.watch?.results().ring;
    this.counter(
      'token_passes_total',
      'PROFIBUS token telegrams',
      [],
      single(() => ring()?.tokenPasses ?? 0),
    );
    this.counter(
      'token_claims_total',
      'PROFIBUS tokens claimed after a time-out',
      [],
      single(() => ring()?.claims ?? 0),
    );
    this.gauge(
      'ring_stations',
      'PROFIBUS masters in the ring',
      [],
      single(() => members.filter((member) => tally.node(member).state === 'in-ring').length),
    );

    const byNode = (value: (node: NodeResult, index: number) => number) => (): Sample[] =>
      members.map((member) => [{ node: member.spec.name }, value(tally.node(member), member.index)]);
    const violations = (check: CheckName) => byNode((_, index) => this.violations.get(`${check} ${index}`) ?? 0);
    this.gauge(
      'node_up',
      '1 while the node is connected and not crashed',
      ['node'],
      byNode((_, i) => Number(members[i].up && members[i].peer !== undefined)),
    );
    this.gauge(
      'node_tec',
      'Transmit error counter',
      ['node'],
      byNode(({ tec }) => tec),
    );
    this.gauge(
      'node_rec',
      'Receive error counter',
      ['node'],
      byNode(({ rec }) => rec),
    );
    this.gauge('node_state', "1 for the node's present state", ['node', 'state'], () =>
      STATES.flatMap((state) =>
        byNode((node) => Number(node.state === state))().map(([labels, value]): Sample => [
          { ...labels, state },
          value,
        ]),
      ),
    );
    this.counter(
      'node_restarts_total',
      'Times the node came back',
      ['node'],
      byNode(({ restarts }) => restarts),
    );
    this.counter(
      'duplicates_total',
      'Messages that the node delivered a second time',
      ['node'],
      violations('no-duplicates'),
    );
    this.counter(
      'omissions_total',
      'Messages that others delivered and the node did not',
      ['node'],
      violations('agreement'),
    );

    this.counter(
      'share_retransmissions_total',
      'Copies that a SHARE has sent',
      ['node'],
      byNode(({ sent }, i) => (members[i].spec.share ? sent : 0)),
    );

    const inSeconds = (us: number | null | undefined) => us && us / 1e6;
    const byMessage = (value: (message: MessageResult) => Sample[1]) => (): Sample[] =>
      this.messages.map(([message, result]) => [{ message }, value(result)]);
    this.counter(
      'deadline_misses_total',
      'Instances not sent by their deadline',
      ['message'],
      byMessage((m) => m.deadlineMisses),
    );
    this.gauge(
      'deadline_seconds',
      'Relative deadline',
      ['message'],
      byMessage((m) => inSeconds(m.deadlineUs)),
    );
    this.gauge(
      'response_time_max_seconds',
      'Longest response so far',
      ['message'],
      byMessage((m) => inSeconds(m.maxResponseUs ?? 0)),
    );
    this.gauge(
      'response_time_bound_seconds',
      'Worst case by analysis',
      ['message'],
      byMessage((m) => inSeconds(m.boundUs)),
    );
    // The first call analyses the message set, which must not happen during a scrape.
    tally.messageResults();
    const names = scenario.messages.slice(0, MOST_LABELLED_MESSAGES).map(({ name }) => name);
    for (let from = 0; from < names.length; from += MESSAGES_A_PIECE) {
      const piece = this.histogram(
        'response_time_seconds',
        'From release to the end of the frame',
        'message',
        names.slice(from, from + MESSAGES_A_PIECE),
      );
      for (const message of names.slice(from, from + MESSAGES_A_PIECE)) this.responses.push(piece.labels({ message }));
    }

    const { causes } = protocol;
    this.periods = this.histogram('inaccessibility_duration_seconds', 'Inaccessibility periods', 'cause', causes);
    this.gauge('inaccessibility_max_seconds', 'Longest period so far', ['cause'], () => {
      const { byCause } = tally.inaccessibility();
      return causes.map((cause) => [{ cause }, inSeconds(byCause[cause]?.maxUs ?? 0)]);
    });
    const bounds = [...protocol.inaccessibilityBounds()].map(([name, us]): Sample => [{ scenario: name }, us / 1e6]);
    this.gauge('inaccessibility_bound_seconds', "The papers' worst case for this bus", ['scenario'], () => bounds);
  }

  onCommit({ events }: Commit): void {
    for (const event of events)
      if (event.type === 'sent' && !event.repeat) this.responses[event.message]?.observe(event.responseUs / 1e6);
  }

  onPeriod({ startTick, endTick, cause }: Period): void {
    this.periods.observe({ cause }, (endTick - startTick) / this.daemon.hosts[0].bus.time.ticksPerSecond);
  }

  onViolation(check: CheckName, node: number): void {
    const key = `${check} ${node}`;
    this.violations.set(key, (this.violations.get(key) ?? 0) + 1);
  }

  /** The exposition text, rendered a piece at a time so that rounds go on in between. */
  async scrape(): Promise<string> {
    this.messages = Object.entries(this.daemon.hosts[0].keeper.tally.messageResults()).slice(0, MOST_LABELLED_MESSAGES);
    let text = '';
    let previousHead = '';
    for (const registry of this.registries) {
      const piece = await registry.metrics();
      const head = piece.match(/^(#.*\n)*/)?.[0] ?? '';
      text += head === previousHead ? piece.slice(head.length) : piece;
      previousHead = head;
      await yieldToBus();
    }
    return text;
  }

  private settings(name: string, help: string, labelNames: string[]) {
    const registry = new Registry();
    this.registries.push(registry);
    return { name: `bitslot_${name}`, help, labelNames, registers: [registry] };
  }

  private counter(name: string, help: string, labelNames: string[], samples: () => Sample[]): void {
    const counter: Counter = new Counter({
      ...this.settings(name, help, labelNames),
      collect: () => fill(counter, samples()),
    });
  }

  private gauge(name: string, help: string, labelNames: string[], samples: () => Sample[]): void {
    const gauge: Gauge = new Gauge({ ...this.settings(name, help, labelNames), collect: () => fill(gauge, samples()) });
  }

  /** Every series starts at zero, so that its first event shows as an increase. */
  private histogram(name: string, help: string, label: string, values: readonly string[]): Histogram {
    const histogram = new Histogram({ ...this.settings(name, help, [label]), buckets });
    for (const value of values) histogram.zero({ [label]: value });
    return histogram;
  }
}

function fill(metric: Counter | Gauge, samples: Sample[]): void {
  metric.reset();
  for (const [labels, value] of samples) if (typeof value === 'number') metric.inc(labels, value);
}

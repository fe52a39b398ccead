import { ReduceDataOptionsBuilder } from '@grafana/grafana-foundation-sdk/common';
import {
  type Dashboard,
  DashboardBuilder,
  DashboardLinkBuilder,
  DashboardLinkType,
  QueryVariableBuilder,
  RowBuilder,
  VariableRefresh,
} from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import { PanelBuilder as Stat } from '@grafana/grafana-foundation-sdk/stat';
import { PanelBuilder as TimeSeries } from '@grafana/grafana-foundation-sdk/timeseries';

const DATA_SOURCE = { type: 'prometheus', uid: 'bitslot-prometheus' };

/** Legends and their queries. */
type Queries = Record<string, string>;

function panel<Builder extends Stat | TimeSeries>(
  builder: Builder,
  title: string,
  unit: string,
  queries: Queries,
): Builder {
  builder.title(title).unit(unit).datasource(DATA_SOURCE);
  Object.entries(queries).forEach(([legend, query], i) =>
    builder.withTarget(
      new DataqueryBuilder()
        .expr(query)
        .legendFormat(legend)
        .refId(String.fromCharCode(65 + i)),
    ),
  );
  return builder;
}

const stat = (title: string, unit: string, query: string) =>
  panel(
    new Stat()
      .span(6)
      .height(4)
      .reduceOptions(new ReduceDataOptionsBuilder().calcs(['lastNotNull'])),
    title,
    unit,
    { [title]: query },
  );
const graph = (title: string, unit: string, queries: Queries) =>
  panel(new TimeSeries().span(12).height(9).min(0), title, unit, queries);

/** The series of the chosen buses. Those of a plain `bus` have no such label, which "All" matches too. */
const chosen = (metric: string, ...matchers: string[]) =>
  `bitslot_${metric}{${['bus=~"$bus"', ...matchers].join(',')}}`;
const rate = (metric: string) => `rate(${chosen(metric)}[20s])`;
const increase = (metric: string) => `increase(${chosen(metric)}[20s])`;
/** Of what all buses share. */
const jointRate = (metric: string) => `rate(bitslot_${metric}[20s])`;
const quantile = (q: number, metric: string) => `histogram_quantile(${q}, ${rate(`${metric}_bucket`)})`;
const sumByBus = (series: string) => `sum by (bus) (${series})`;
const maxByBus = (series: string) => `max by (bus) (${series})`;
const LOAD = `${rate('bus_busy_seconds_total')} / ${rate('bus_time_seconds_total')}`;
/** A gateway has a series on each of its buses, and is up if it is on them all. */
const NODE_UP = `min by (node) (${chosen('node_up')})`;

const busVariable = () =>
  new QueryVariableBuilder('bus')
    .label('Bus')
    .datasource(DATA_SOURCE)
    .query('label_values(bitslot_bus_time_seconds_total, bus)')
    .refresh(VariableRefresh.OnTimeRangeChanged)
    .multi(true)
    .includeAll(true)
    .allValue('.*')
    .current({ text: 'All', value: '$__all' });

function dashboard(uid: string, title: string, rows: Record<string, (Stat | TimeSeries)[]>): [string, Dashboard] {
  const builder = new DashboardBuilder(title)
    .uid(`bitslot-${uid}`)
    .tags(['bitslot'])
    .refresh('5s')
    .time({ from: 'now-5m', to: 'now' })
    .withVariable(busVariable());
  builder.link(
    new DashboardLinkBuilder('bitslot')
      .type(DashboardLinkType.Dashboards)
      .tags(['bitslot'])
      .keepTime(true)
      .includeVars(true),
  );
  let id = 0;
  for (const [row, panels] of Object.entries(rows)) {
    builder.withRow(new RowBuilder(row).id(++id));
    for (const next of panels) builder.withPanel(next.id(++id));
  }
  return [uid, builder.build()];
}

/**
 * By file name. Only stat and time series panels, which every Grafana since version 8 has. No legend is `{{bus}}` alone,
 * since a plain `bus` leaves that empty.
 */
export const DASHBOARDS = new Map([
  dashboard('overview', 'Bus overview', {
    Bus: [
      stat('Highest load', 'percentunit', `max(${LOAD})`),
      stat('Nodes up', 'none', `sum(${NODE_UP})`),
      stat('Deadline misses', 'none', `sum(${chosen('deadline_misses_total')})`),
      stat('Error frames', 'none', `sum(${chosen('error_frames_total')})`),
      graph('Load', 'percentunit', { '{{bus}} load': LOAD }),
      graph('Frames a second', 'none', {
        '{{bus}} good': rate('frames_total'),
        '{{bus}} error': rate('error_frames_total'),
        '{{bus}} overload': rate('overload_frames_total'),
      }),
    ],
    Gateways: [
      graph('Frames that gateways lost in 20 s', 'none', {
        // Without losses, or without gateways, there is one line at 0.
        '{{bus}} {{node}} {{reason}} drops': `${increase('gateway_drops_total')} > 0 or on () vector(0)`,
      }),
      graph('Frames that gateways have lost', 'none', {
        '{{bus}} {{node}} drops': `sum by (bus, node) (${chosen('gateway_drops_total')}) or on () vector(0)`,
      }),
    ],
    PROFIBUS: [
      graph('Token passes a second', 'none', { passes: `sum(${rate('token_passes_total')})` }),
      graph('Ring', 'none', {
        masters: `sum(${chosen('ring_stations')})`,
        'token claims': `sum(${chosen('token_claims_total')})`,
      }),
    ],
    Emulator: [
      graph('Bus time over wall time', 'none', { speed: `min(${jointRate('bus_time_seconds_total')})` }),
      graph('Lockstep rounds a second', 'none', {
        rounds: jointRate('rounds_total'),
        'missed guesses': jointRate('missed_guesses_total'),
      }),
    ],
  }),
  dashboard('latency', 'Latency against deadline', {
    'Against the deadline': [
      graph('Worst response as a share of the deadline', 'percentunit', {
        '{{bus}} {{message}}': `topk(10, ${chosen('response_time_max_seconds')} / ${chosen('deadline_seconds')})`,
      }),
      graph('Deadline misses in 20 s', 'none', {
        '{{bus}} {{message}}': `topk(10, ${increase('deadline_misses_total')})`,
      }),
    ],
    'Response times': [
      graph('Worst response as a share of the bound', 'percentunit', {
        '{{bus}} {{message}}': `topk(10, ${chosen('response_time_max_seconds')} / ${chosen('response_time_bound_seconds')})`,
      }),
      graph('99th percentile', 's', { '{{bus}} {{message}}': `topk(10, ${quantile(0.99, 'response_time_seconds')})` }),
      graph('Mean', 's', {
        '{{bus}} {{message}}': `topk(10, ${rate('response_time_seconds_sum')} / ${rate('response_time_seconds_count')})`,
      }),
    ],
  }),
  dashboard('inaccessibility', 'Inaccessibility against its bound', {
    Periods: [
      graph('Longest period and the bounds', 's', {
        '{{bus}} {{cause}}': chosen('inaccessibility_max_seconds'),
        '{{bus}} bound: {{scenario}}': chosen(
          'inaccessibility_bound_seconds',
          'scenario=~"bit|successive|transmitter-failure|token-loss|station-failure"',
        ),
      }),
      graph('Periods in 20 s', 'none', { '{{bus}} {{cause}}': increase('inaccessibility_duration_seconds_count') }),
      graph('Share of bus time lost', 'percentunit', {
        '{{bus}} lost': `${sumByBus(rate('inaccessibility_duration_seconds_sum'))} / ${sumByBus(rate('bus_time_seconds_total'))}`,
      }),
      graph('Longest period as a share of the largest bound', 'percentunit', {
        '{{bus}} share': `${maxByBus(chosen('inaccessibility_max_seconds'))} / ${maxByBus(chosen('inaccessibility_bound_seconds'))}`,
      }),
    ],
  }),
  dashboard('nodes', 'Node health and chaos', {
    Chaos: [
      graph('Nodes up', 'none', { '{{node}}': NODE_UP }),
      graph('Restarts', 'none', { '{{node}}': `max by (node) (${chosen('node_restarts_total')})` }),
      graph('Controllers by state', 'none', { '{{state}}': `sum by (state) (${chosen('node_state')})` }),
      graph('Lag behind the wall clock', 's', { lag: 'bitslot_lag_seconds' }),
    ],
    'Fault confinement': [
      graph('TEC', 'none', { '{{bus}} {{node}}': chosen('node_tec') }),
      graph('REC', 'none', { '{{bus}} {{node}}': chosen('node_rec') }),
    ],
    Agreement: [
      graph('SHARE retransmissions', 'none', { '{{bus}} copies': sumByBus(chosen('share_retransmissions_total')) }),
      graph('Duplicates and omissions', 'none', {
        '{{bus}} duplicates': sumByBus(chosen('duplicates_total')),
        '{{bus}} omissions': sumByBus(chosen('omissions_total')),
      }),
    ],
  }),
]);

import { ReduceDataOptionsBuilder } from '@grafana/grafana-foundation-sdk/common';
import {
  type Dashboard,
  DashboardBuilder,
  DashboardLinkBuilder,
  DashboardLinkType,
  RowBuilder,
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

const rate = (metric: string) => `rate(bitslot_${metric}[20s])`;
const increase = (metric: string) => `increase(bitslot_${metric}[20s])`;
const quantile = (q: number, metric: string) => `histogram_quantile(${q}, ${rate(`${metric}_bucket`)})`;
const LOAD = `${rate('bus_busy_seconds_total')} / ${rate('bus_time_seconds_total')}`;

function dashboard(uid: string, title: string, rows: Record<string, (Stat | TimeSeries)[]>): [string, Dashboard] {
  const builder = new DashboardBuilder(title)
    .uid(`bitslot-${uid}`)
    .tags(['bitslot'])
    .refresh('5s')
    .time({ from: 'now-5m', to: 'now' });
  builder.link(new DashboardLinkBuilder('bitslot').type(DashboardLinkType.Dashboards).tags(['bitslot']).keepTime(true));
  let id = 0;
  for (const [row, panels] of Object.entries(rows)) {
    builder.withRow(new RowBuilder(row).id(++id));
    for (const next of panels) builder.withPanel(next.id(++id));
  }
  return [uid, builder.build()];
}

/** By file name. Only stat and time series panels, which every Grafana since version 8 has. */
export const DASHBOARDS = new Map([
  dashboard('overview', 'Bus overview', {
    Bus: [
      stat('Load', 'percentunit', LOAD),
      stat('Nodes up', 'none', 'sum(bitslot_node_up)'),
      stat('Deadline misses', 'none', 'sum(bitslot_deadline_misses_total)'),
      stat('Error frames', 'none', 'bitslot_error_frames_total'),
      graph('Load', 'percentunit', { load: LOAD }),
      graph('Frames a second', 'none', {
        good: rate('frames_total'),
        error: rate('error_frames_total'),
        overload: rate('overload_frames_total'),
      }),
    ],
    PROFIBUS: [
      graph('Token passes a second', 'none', { passes: rate('token_passes_total') }),
      graph('Ring', 'none', { masters: 'bitslot_ring_stations', 'token claims': 'bitslot_token_claims_total' }),
    ],
    Emulator: [
      graph('Bus time over wall time', 'none', { speed: rate('bus_time_seconds_total') }),
      graph('Lockstep rounds a second', 'none', {
        rounds: rate('rounds_total'),
        'missed guesses': rate('missed_guesses_total'),
      }),
    ],
  }),
  dashboard('latency', 'Latency against deadline', {
    'Against the deadline': [
      graph('Worst response as a share of the deadline', 'percentunit', {
        '{{message}}': 'topk(10, bitslot_response_time_max_seconds / bitslot_deadline_seconds)',
      }),
      graph('Deadline misses in 20 s', 'none', { '{{message}}': `topk(10, ${increase('deadline_misses_total')})` }),
    ],
    'Response times': [
      graph('Worst response as a share of the bound', 'percentunit', {
        '{{message}}': 'topk(10, bitslot_response_time_max_seconds / bitslot_response_time_bound_seconds)',
      }),
      graph('99th percentile', 's', { '{{message}}': `topk(10, ${quantile(0.99, 'response_time_seconds')})` }),
      graph('Mean', 's', {
        '{{message}}': `topk(10, ${rate('response_time_seconds_sum')} / ${rate('response_time_seconds_count')})`,
      }),
    ],
  }),
  dashboard('inaccessibility', 'Inaccessibility against its bound', {
    Periods: [
      graph('Longest period and the bounds', 's', {
        '{{cause}}': 'bitslot_inaccessibility_max_seconds',
        'bound: {{scenario}}':
          'bitslot_inaccessibility_bound_seconds{scenario=~"bit|successive|transmitter-failure|token-loss|station-failure"}',
      }),
      graph('Periods in 20 s', 'none', { '{{cause}}': increase('inaccessibility_duration_seconds_count') }),
      graph('Share of bus time lost', 'percentunit', {
        lost: `sum(${rate('inaccessibility_duration_seconds_sum')}) / sum(${rate('bus_time_seconds_total')})`,
      }),
      graph('Longest period as a share of the largest bound', 'percentunit', {
        share: 'max(bitslot_inaccessibility_max_seconds) / max(bitslot_inaccessibility_bound_seconds)',
      }),
    ],
  }),
  dashboard('nodes', 'Node health and chaos', {
    Chaos: [
      graph('Nodes up', 'none', { '{{node}}': 'bitslot_node_up' }),
      graph('Restarts', 'none', { '{{node}}': 'bitslot_node_restarts_total' }),
      graph('Nodes by state', 'none', { '{{state}}': 'sum by (state) (bitslot_node_state)' }),
      graph('Lag behind the wall clock', 's', { lag: 'bitslot_lag_seconds' }),
    ],
    'Fault confinement': [
      graph('TEC', 'none', { '{{node}}': 'bitslot_node_tec' }),
      graph('REC', 'none', { '{{node}}': 'bitslot_node_rec' }),
    ],
    Agreement: [
      graph('SHARE retransmissions', 'none', { copies: 'sum(bitslot_share_retransmissions_total)' }),
      graph('Duplicates and omissions', 'none', {
        duplicates: 'sum(bitslot_duplicates_total)',
        omissions: 'sum(bitslot_omissions_total)',
      }),
    ],
  }),
]);

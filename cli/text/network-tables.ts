import type { Analysis } from '../../core/analysis/analyze.js';
import type { System } from '../../core/analysis/solver/holistic.js';
import {
  BUS_HEADINGS,
  busRows,
  hopsText,
  PORT_HEADINGS,
  portRows,
  routeCells,
  routeHeadings,
} from '../../run/wording/route-wording.js';
import { shortlistNote, weightiest } from './shortlist.js';
import { table } from './table.js';

const SHORT_ROUTES = 5;

function routeTable(analysis: Analysis, short: boolean): string {
  const all = Object.entries(analysis.routes ?? {});
  const shown = short
    ? weightiest(
        all,
        ([, { responseUs, deadlineUs }]) => (deadlineUs ? (responseUs ?? Infinity) / deadlineUs : 0),
        SHORT_ROUTES,
      )
    : all;
  const rows = shown.map(([name, route]) => [
    ...routeCells(name, route, analysis),
    route.hops && hopsText(route.hops),
    route.schedulable ? '' : 'MAY MISS',
  ]);
  const note = shown.length < all.length ? `\n${shortlistNote(shown.length, 'tightest', all.length, 'route')}` : '';
  return table([...routeHeadings('us'), 'Where the time goes', ''], rows) + note;
}

/** What an analysis says of routes, gateways and buses. With `short`, only the tightest routes are given. */
export function networkTables(analysis: Analysis, system: System, short: boolean): string[] {
  const ports = portRows(analysis);
  const buses = busRows(analysis, system).map(({ cells, bad }) => [...cells, bad ? 'MAY MISS' : '']);
  return [
    ...(ports.length > 0 ? [routeTable(analysis, short), table(PORT_HEADINGS, ports)] : []),
    table([...BUS_HEADINGS, ''], buses),
  ];
}

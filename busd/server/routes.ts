import type { Daemon } from '../daemon.js';
import { Metrics } from '../results/metrics.js';
import type { Recorder } from '../results/recorder.js';
import type { RunResult } from '../results/results.js';
import type { Reply, Route } from './server.js';

export interface Status extends RunResult {
  /** The nodes whose process is on the bus now. */
  connected: string[];
}

export function statusOf(daemon: Daemon): Status {
  const connected = daemon.members.filter(({ peer }) => peer !== undefined && peer.closed === undefined);
  return { ...daemon.result(), connected: connected.map(({ spec }) => spec.name) };
}

function json(value: object): Reply {
  return { type: 'application/json', body: JSON.stringify(value) };
}

/** The daemon's HTTP side. Metrics and health need no token, as scrapers and health checks expect. */
export function routesFor(daemon: Daemon, recorder: Recorder): Map<string, Route> {
  const metrics = new Metrics(daemon);
  daemon.observers.push(metrics);
  const health = (node: string | null): Reply => {
    const ok = node === null || daemon.membership.isTaken(node);
    return { status: ok ? 200 : 503, type: 'text/plain', body: ok ? 'ok\n' : 'not connected\n' };
  };
  return new Map<string, Route>([
    ['/metrics', { open: true, reply: async () => ({ type: metrics.contentType, body: await metrics.scrape() }) }],
    ['/healthz', { open: true, reply: (query) => health(query.get('node')) }],
    ['/status', { reply: () => json(statusOf(daemon)) }],
    ['/record', { reply: () => json(recorder.recording()) }],
  ]);
}

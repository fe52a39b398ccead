import { Recorder } from '../busd/recorder.js';
import type { RunResult } from '../busd/results.js';
import { formatUs } from '../core/units.js';
import type { Loaded } from './load.js';
import { Outputs } from './output-file.js';
import { saveRecording } from './save-scenario.js';
import { Session, type SessionOptions } from './session.js';
import { showProgress } from './text/progress.js';
import { traceFormatOf } from './traces/trace.js';

export interface RunSettings extends Omit<SessionOptions, 'realtimeStepMs'> {
  readonly realtime?: boolean;
  readonly trace?: readonly string[];
  readonly record?: string;
  readonly progress?: boolean;
  /** Gets the result even when an output could not be written, in which case the run then throws. */
  readonly onResult?: (result: RunResult) => void;
}

export const REALTIME_STEP_MS = 10;

/** Runs a scenario with everything that the settings ask to have attached to it. */
export function runScenario({ scenario, inputs }: Loaded, settings: RunSettings): Promise<RunResult> {
  const outputs = new Outputs(inputs);
  return outputs.closeAfter(async () => {
    const traces = (settings.trace ?? []).map((path) => traceFormatOf(path, scenario)(outputs.open(path)));
    const recordFile = settings.record === undefined ? undefined : outputs.open(settings.record);
    const stop = new AbortController();
    for (const signal of [settings.signal, outputs.signal]) {
      if (signal?.aborted) stop.abort();
      signal?.addEventListener('abort', () => stop.abort(), { once: true });
    }
    const session = new Session(scenario, {
      ...settings,
      signal: stop.signal,
      realtimeStepMs: settings.realtime ? REALTIME_STEP_MS : undefined,
    });
    const { bus, observers } = session.daemon;
    const recorder = new Recorder(bus);
    observers.push(...traces);
    if (recordFile || session.isOpen) observers.push(recorder);
    if (session.isOpen) session.routes = (await import('../busd/routes.js')).routesFor(session.daemon, recorder);
    let hideProgress: (() => void) | undefined;
    let result: RunResult;
    try {
      await session.start();
      const total = bus.time.ceilTick(scenario.durationNs);
      const poll = () => ({
        done: bus.tick,
        total,
        note: `${formatUs(Math.round(bus.time.toUs(bus.tick) / 1e3) * 1e3)} of bus time`,
      });
      if (settings.progress && !settings.endless) hideProgress = showProgress(poll);
      result = await session.run();
    } finally {
      hideProgress?.();
      await session.close();
    }
    for (const trace of traces) trace.finish();
    if (recordFile) saveRecording(recordFile, scenario.document, recorder.recording());
    settings.onResult?.(result);
    return result;
  });
}

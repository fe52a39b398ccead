import { canStream, loadNetwork } from '../../run/input/load.js';
import { runScenario } from '../../run/session/run-scenario.js';
import { establishToken } from '../../run/session/token.js';
import { progressBar } from '../text/progress.js';
import { type DaemonFlags, exitStatusOf, settingsFrom } from './run.js';

export interface BusdFlags extends DaemonFlags {
  readonly tokenFile?: string;
  readonly live?: boolean;
  readonly startTimeout?: number;
}

export async function busd(file: string, flags: BusdFlags): Promise<number> {
  const loaded = loadNetwork(file, { ...flags, streams: canStream(flags), onProgress: progressBar() });
  const result = await runScenario(loaded, {
    ...settingsFrom(flags, loaded),
    nodes: 'elsewhere',
    token: establishToken(flags.tokenFile),
    endless: flags.live,
    realtime: flags.realtime ?? flags.live,
    startTimeoutMs: flags.startTimeout,
  });
  return exitStatusOf(result);
}

import { InputError } from '../../core/input-error.js';
import type { Scheme } from '../../core/model/broadcast-format.js';
import { CHECKS } from '../../core/model/expectations.js';
import { requireCan } from '../../core/model/require-can.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import { load } from '../input/load.js';
import type { ShowProgress } from '../progress.js';
import { runScenario } from '../session/run-scenario.js';
import { planSpace, search } from './search.js';

export interface SchemeResult {
  readonly framesPerMessage: number;
  readonly maxDeliveryUs: number;
  readonly load: number;
  readonly runs: number;
  /** By check. */
  readonly violations: Record<string, number>;
}

/** The deadline scheme needs a SHARE, and the baselines are meant to do without. */
function under(scheme: Scheme, { document, nodes }: WrittenScenario) {
  const kept = Object.entries(document.nodes ?? {}).filter(([, node]) => scheme === 'deadline' || !node?.share);
  if (scheme === 'deadline' && !nodes.some(({ share }) => share)) kept.push(['added SHARE', { share: true }]);
  return load({
    ...document,
    broadcast: { ...document.broadcast, scheme },
    nodes: Object.fromEntries(kept),
    faults: [],
  });
}

/** What a scheme costs without faults, and what it lets through with them. */
export async function trySchemeOn(
  base: WrittenScenario,
  scheme: Scheme,
  showProgress?: ShowProgress,
): Promise<SchemeResult> {
  const loaded = under(scheme, base);
  const scenario = requireCan(loaded.scenario, 'compare');
  const result = await runScenario(loaded, { nodes: 'inline' });
  const ordered = scenario.messages.filter((message) => message.class !== undefined);
  const all = Object.values(result.messages);
  const own = ordered.map(({ name }) => result.messages[name]);
  const sentOf = (messages: typeof all) => messages.reduce((sum, { sent }) => sum + sent, 0);
  if (sentOf(own) === 0)
    throw new InputError('compare', 'no broadcast is sent', 'Give one "at" or "period" within the duration.');
  // Only in EOF can receivers come to differ.
  const options = { message: [ordered[own.findIndex(({ sent }) => sent > 0)].name], field: ['eof'], showProgress };
  const { runs, violations } = await search(loaded.network, await planSpace(loaded.network, options), options);
  return {
    framesPerMessage: (result.frames - sentOf(all) + sentOf(own)) / sentOf(own),
    maxDeliveryUs: Math.max(...own.map(({ maxDeliveryUs = 0 }) => maxDeliveryUs)),
    load: result.load,
    runs,
    violations: Object.fromEntries(CHECKS.map((check) => [check, violations[check]])),
  };
}

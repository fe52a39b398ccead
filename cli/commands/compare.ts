import { InputError } from '../../core/input-error.js';
import { type Scheme, SCHEMES } from '../../core/model/broadcast-format.js';
import { CHECKS } from '../../core/model/expectations.js';
import { requireCan } from '../../core/model/require-can.js';
import type { WrittenScenario } from '../../core/scenario/resolve/resolve.js';
import { planSpace, search } from '../../run/explore/search.js';
import { load, type LoadOptions } from '../../run/input/load.js';
import { EXIT } from '../../run/run-error.js';
import { runScenario } from '../../run/session/run-scenario.js';
import { print, sendConsoleToStderr, warn } from '../terminal.js';
import { table } from '../text/table.js';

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

async function measure(scheme: Scheme, base: WrittenScenario) {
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
  const options = { message: [ordered[own.findIndex(({ sent }) => sent > 0)].name], field: ['eof'] };
  const { runs, violations } = await search(scenario, await planSpace(scenario, options), options);
  return {
    framesPerMessage: (result.frames - sentOf(all) + sentOf(own)) / sentOf(own),
    maxDeliveryUs: Math.max(...own.map(({ maxDeliveryUs = 0 }) => maxDeliveryUs)),
    load: result.load,
    runs,
    violations: Object.fromEntries(CHECKS.map((check) => [check, violations[check]])),
  };
}

export async function compare(file: string, flags: LoadOptions & { json?: boolean }): Promise<number> {
  const { scenario } = load(file, flags);
  requireCan(scenario, 'compare');
  if (scenario.broadcast === undefined) {
    throw new InputError(file, 'no message has a class', 'Give some "class: soft", as in examples/broadcast.yaml.');
  }
  warn(scenario.warnings);
  sendConsoleToStderr();
  const schemes: Record<string, Awaited<ReturnType<typeof measure>>> = {};
  for (const scheme of SCHEMES) schemes[scheme] = await measure(scheme, scenario);
  print(flags.json, { schemes }, () => {
    const rows = Object.entries(schemes).map(([scheme, { framesPerMessage, maxDeliveryUs, runs, violations }]) => [
      scheme === 'deadline' ? 'SHARE + deadline' : scheme.toUpperCase(),
      ...[framesPerMessage, maxDeliveryUs, runs, violations.agreement, violations.order, violations['no-duplicates']],
    ]);
    const headings = [
      'Scheme',
      '>Frames a message',
      '>Latency us',
      '>Runs',
      '>Omissions',
      '>Reorderings',
      '>Duplicates',
    ];
    const note =
      "Frames and worst latency to delivery are without faults. The runs try every flip in the first broadcast's EOF, with and without a sender crash.";
    return `${table(headings, rows)}\n\n${note}`;
  });
  return EXIT.ok;
}

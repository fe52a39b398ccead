import { InputError } from '../../core/input-error.js';
import { SCHEMES } from '../../core/model/broadcast-format.js';
import { requireCan } from '../../core/model/require-can.js';
import { onlyBusOf } from '../../core/scenario/resolve/resolve-network.js';
import { type SchemeResult, trySchemeOn } from '../../run/explore/compare.js';
import { loadNetwork, type LoadOptions } from '../../run/input/load.js';
import { EXIT } from '../../run/run-error.js';
import { print, sendConsoleToStderr, warn } from '../terminal.js';
import { showProgress } from '../text/progress.js';
import { table } from '../text/table.js';

export async function compare(file: string, flags: LoadOptions & { json?: boolean }): Promise<number> {
  const scenario = onlyBusOf(loadNetwork(file, flags).network, 'compare');
  requireCan(scenario, 'compare');
  if (scenario.broadcast === undefined) {
    throw new InputError(file, 'no message has a class', 'Give some "class: soft", as in examples/broadcast.yaml.');
  }
  warn(scenario.warnings);
  sendConsoleToStderr();
  const schemes: Record<string, SchemeResult> = {};
  for (const scheme of SCHEMES) schemes[scheme] = await trySchemeOn(scenario, scheme, showProgress);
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

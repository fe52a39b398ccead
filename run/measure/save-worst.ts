import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeYaml } from '../../core/formats/yaml/yaml-writer.js';
import { InputError } from '../../core/input-error.js';
import { formatUs } from '../../core/units.js';
import { Outputs } from '../output/output-file.js';
import { systemCause } from '../run-error.js';
import type { Measurement } from './trial.js';

/** Writes the worst case of each measurement as a scenario. */
export async function saveWorst(
  folder: string,
  measurements: ReadonlyMap<string, Measurement | undefined>,
): Promise<void> {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new InputError(`--save-worst ${folder}`, `cannot make this folder: ${systemCause(error)}`, 'Choose another.');
  }
  const outputs = new Outputs([]);
  await outputs.closeAfter(() => {
    for (const [key, found] of measurements) {
      if (found === undefined) continue;
      outputs
        .open(join(folder, `${key}.yaml`))
        .write(writeYaml(found.worst, [`The worst "${key}" found: ${formatUs(found.maxUs)}.`]));
    }
  });
}

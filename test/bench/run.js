// Prints each figure beside a baseline from the same run. `npm run bench -- WORD` runs only the figures with that word.
import { cpus } from 'node:os';
import { COMMANDS } from './commands.js';
import { EMULATION } from './emulation.js';

const wanted = process.argv[2] ?? '';
console.log(`${cpus().length} cores, ${cpus()[0].model}, Node ${process.version}\n`);
for (const [name, measure] of Object.entries({ ...EMULATION, ...COMMANDS })) {
  if (name.includes(wanted)) console.log(`${name}\n  ${(await measure()).join('\n  ')}`);
}

// Writes down what a release offers: node test/release/pin.js FOLDER-OF-ITS-BUILD COMMIT
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Build, PARTS } from './surface.js';

const [root, commit] = process.argv.slice(2);
const folder = join(import.meta.dirname, commit);
mkdirSync(folder, { recursive: true });
for (const part of PARTS) writeFileSync(join(folder, `${part}.txt`), `${(await new Build(root)[part]()).join('\n')}\n`);

import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '../../core/input-error.js';
import type { Program } from '../../node/apps/program/api.js';

/** A failed import does not say where a syntax error is. Node's own check does: the place, the line, and a marker. */
function locateSyntaxError(path: string): { place: string; excerpt?: string } {
  const { stderr } = spawnSync(process.execPath, ['--check', path], { encoding: 'utf8', timeout: 10_000 });
  const [, line, excerpt] = /^.*:(\d+)\n(.*\n[\s^]*?)\n+SyntaxError/m.exec(stderr ?? '') ?? [];
  return line === undefined ? { place: path } : { place: `${path}:${line}`, excerpt: excerpt.slice(0, 400) };
}

/** Throws an InputError if the module does not load, or is no program. */
export async function loadProgram(path: string, nodeName: string): Promise<Program> {
  const subject = `the program of node "${nodeName}"`;
  let module: { default?: unknown };
  try {
    // Each node gets its own copy of the module, as it would in its own process.
    module = (await import(`${pathToFileURL(path).href}?node=${encodeURIComponent(nodeName)}`)) as typeof module;
  } catch (error) {
    const { place, excerpt } = error instanceof SyntaxError ? locateSyntaxError(path) : { place: path };
    const problem = `${subject} does not load: ${messageOf(error).replace(/\?node=\S*/g, '')}`;
    throw new InputError(place, problem, 'It must be a JavaScript module that Node can import.', excerpt);
  }
  if (typeof module.default === 'function') return module.default as Program;
  throw new InputError(
    path,
    `${subject} has no function as its default export`,
    'Write "export default (node) => { ... }".',
  );
}

import { spawnSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../core/input-error.js';
import { BUNDLE } from '../package-root.js';

/** The library's calls and structures are those of these machines. */
const ARCHITECTURES = ['x64', 'arm64', 'riscv64'];
const FLAGS = ['-O2', '-shared', '-fPIC', '-U_FORTIFY_SOURCE', '-pthread'];

/** The first that can be made, and that is the user's own. LD_PRELOAD cannot hold a space or a colon. */
function cacheFolder(): string {
  const uid = process.getuid?.();
  const folders = [
    join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'bitslot'),
    join(tmpdir(), `bitslot-cache-${uid}`),
  ];
  for (const folder of folders.filter((path) => !/[\s:]/.test(path))) {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (lstatSync(folder).uid === uid) return folder;
    } catch {
      // The next may do.
    }
  }
  throw new InputError(
    'command',
    "there is no folder for bitslot's library",
    'Set XDG_CACHE_HOME to a path of your own without spaces.',
  );
}

function compile(source: string, target: string): void {
  const partial = `${target}.${randomBytes(6).toString('hex')}`;
  const compilers = process.env.CC ? [process.env.CC] : ['cc', 'gcc', 'clang'];
  for (const [name, ...words] of compilers.map((compiler) => compiler.trim().split(/\s+/))) {
    const { error, status, stderr } = spawnSync(name, [...words, ...FLAGS, '-o', partial, source, '-ldl'], {
      encoding: 'utf8',
    });
    if (error) continue;
    if (status === 0) return renameSync(partial, target);
    rmSync(partial, { force: true });
    const said = stderr.trim().split('\n').slice(0, 8).join('\n');
    throw new InputError(
      'command',
      `${name} could not compile bitslot's library`,
      "It needs the headers of Linux and of glibc 2.30 or later, such as Debian's libc6-dev.",
      said,
    );
  }
  const remedy =
    'Install one, as with "apt install gcc libc6-dev", or name it in CC. It is needed once, for a small library.';
  throw new InputError('command', `no C compiler was found (${compilers.join(', ')})`, remedy);
}

/** The path of the library that commands run under. It is compiled on first use. Throws an InputError. */
export function preloadLibrary(): string {
  if (process.env.BITSLOT_LIBRARY) return process.env.BITSLOT_LIBRARY;
  if (process.platform !== 'linux' || !ARCHITECTURES.includes(process.arch)) {
    const problem = `commands run on 64-bit Linux only, and this is ${process.platform} on ${process.arch}`;
    throw new InputError('command', problem, 'Use WSL or a Linux container, or join through --socketcand.');
  }
  const source = join(BUNDLE, 'preload.c');
  const hash = createHash('sha256').update(readFileSync(source)).digest('hex').slice(0, 16);
  const library = join(cacheFolder(), `socketcan-${process.arch}-${hash}.so`);
  if (!existsSync(library)) compile(source, library);
  return library;
}

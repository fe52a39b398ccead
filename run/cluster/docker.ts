import { spawn } from 'node:child_process';
import { RunError } from '../run-error.js';

export interface Finished {
  readonly ok: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** In its own process group, so that Ctrl-C cannot stop a clean-up half way. */
export function execute([command, ...args]: readonly string[]): Promise<Finished> {
  return new Promise((resolve) => {
    const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: process.platform !== 'win32' });
    let [stdout, stderr] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (data: string) => (stdout += data));
    child.stderr.setEncoding('utf8').on('data', (data: string) => (stderr += data));
    child.on('error', (error) => resolve({ ok: false, stdout, stderr: error.message }));
    child.on('close', (status) => resolve({ ok: status === 0, stdout, stderr }));
  });
}

export async function succeed(command: readonly string[]): Promise<string> {
  const { ok, stdout, stderr } = await execute(command);
  if (ok) return stdout.trim();
  throw new RunError(`"${command.join(' ')}" failed:\n${(stderr || stdout).trim().split('\n').slice(-12).join('\n')}`);
}

export function docker(...args: string[]): Promise<string> {
  return succeed(['docker', ...args]);
}

/** On a loaded host the kernel may fail to freeze a container in time. The engine then thaws it, and another try is safe. */
export async function pause(container: string, tries = 4): Promise<void> {
  try {
    await docker('pause', container);
  } catch (error) {
    if (tries === 1 || !String(error).includes('unable to freeze')) throw error;
    await pause(container, tries - 1);
  }
}

export async function requireEngine(): Promise<void> {
  const { ok, stderr } = await execute(['docker', 'version', '--format', '{{.Server.Version}}']);
  if (ok) return;
  const cause = stderr.includes('ENOENT') ? 'the docker command is not installed' : stderr.trim().split('\n')[0];
  throw new RunError(
    `no Docker engine answers: ${cause}\n  Install and start Docker, or run without it: "bitslot run --mode processes".`,
  );
}

/** The Compose command of this machine: v2 if it is there, and otherwise v1. */
export async function findCompose(): Promise<string[]> {
  await requireEngine();
  for (const command of [['docker', 'compose'], ['docker-compose']]) {
    if ((await execute([...command, 'version'])).ok) return command;
  }
  throw new RunError(
    'Docker Compose is not installed\n  Install either "docker compose" (v2) or "docker-compose" (v1).',
  );
}

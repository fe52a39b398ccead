import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { loadNetwork } from '../../run/input/load.js';
import { runScenario } from '../../run/session/run-scenario.js';

export const ROOT = resolve(import.meta.dirname, '../..');
export const MAIN = join(ROOT, 'dist/cli/main.js');
export const example = (name) => join(ROOT, 'examples', name);

/** Runs a file or a document, inline unless the settings say otherwise. */
export function emulate(input, settings = {}) {
  const document =
    typeof input === 'string'
      ? input
      : { ...(input.buses ? {} : { bus: { bitrate: '1M' } }), duration: '2ms', ...input };
  return runScenario(loadNetwork(document, settings), { nodes: 'inline', ...settings });
}

/** A result without what may differ between modes and window sizes. */
export function outcome(result) {
  const same = { ...result, rounds: 0, missedGuesses: 0, wallMs: 0 };
  return JSON.parse(JSON.stringify(same, (key, value) => (key === 'pid' ? 0 : value)));
}

/** A folder that goes when the test ends. The result gives paths in it, and writes the file if given content. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'bitslot-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content?) => {
    const path = join(folder, name);
    const raw = typeof content === 'string' || content instanceof Uint8Array;
    if (content !== undefined) writeFileSync(path, raw ? content : stringify(content));
    return path;
  };
}

/** Starts a process that is killed, if need be, when the test ends. */
export function launch(command, args, options = {}) {
  const child = spawn(command, args, options);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (data) => (output.stdout += data));
  child.stderr.on('data', (data) => (output.stderr += data));
  const done = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) => resolve({ status, ...output, json: () => JSON.parse(output.stdout) }));
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, output, done };
}

export const startBitslot = (args, options?) => launch(process.execPath, [MAIN, ...args], options);
export const bitslot = (...args) => startBitslot(args).done;

/** Polls until `probe` gives something true, and returns it. */
export async function until(probe, what = String(probe)) {
  for (let tries = 0; tries < 3000; tries++) {
    const value = await probe();
    if (value) return value;
    await sleep(20);
  }
  throw new Error(`never happened: ${what}`);
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

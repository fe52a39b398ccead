import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { NodeSpec } from '../../core/model/scenario.js';
import { BUNDLE } from '../package-root.js';
import { commandArgs } from './load-command.js';
import { EXIT } from '../run-error.js';

/**
 * With many more processes than cores, each one's helper threads and large young heap only get in the way. And each
 * compiles the same code again, which costs less with less inlining.
 */
const V8_FLAGS = [
  '--single-threaded-gc',
  '--max-inlined-bytecode-size=100',
  '--max-inlined-bytecode-size-cumulative=300',
];
/** How much code runs before V8 compiles it. Versions after 20 lack the flag, and would refuse to start. */
const compileAfter = (budget: number) =>
  process.versions.node.startsWith('20.') ? [`--interrupt-budget=${budget}`] : [];
/** Only the hot loops are worth compiling in every process. */
const SCRIPTED_FLAGS = ['--max-semi-space-size=4', ...compileAfter(400_000)];
/**
 * A node with a program takes many short turns, each with cold caches. Its code never loops for long, so V8 must be told
 * to compile it sooner, and a smaller young heap is likelier to be in the cache still.
 */
const PROGRAM_FLAGS = ['--max-semi-space-size=1', ...compileAfter(2000)];

/** The node processes of a run. Each holds a pipe from this process and exits when it closes, even after a SIGKILL. */
export class NodeProcesses {
  /** Called when a process ends that nobody here killed. */
  onLost: ((name: string, how: string, badInput: boolean) => void) | undefined = undefined;
  private readonly children = new Map<string, { child: ChildProcess; gone: Promise<void> }>();

  constructor(
    private readonly url: string,
    private readonly token: string | undefined,
  ) {}

  start({ name, program, command, share }: NodeSpec): void {
    const args = [
      share ? 'share' : 'node',
      `--name=${name}`,
      `--url=${this.url}`,
      '--lifeline',
      ...(program ? [`--program=${program}`] : []),
      ...(command ? commandArgs(command) : []),
    ];
    const flags = [...V8_FLAGS, ...((program ?? command) ? PROGRAM_FLAGS : SCRIPTED_FLAGS)];
    const child = spawn(process.execPath, [...flags, join(BUNDLE, 'main.js'), ...args], {
      // Whatever a program prints goes to stderr, so that stdout holds the results alone.
      stdio: ['pipe', 2, 2],
      // Node parses extra certificates at start-up, and only a program could want them.
      env: {
        ...process.env,
        ...((program ?? command) ? {} : { NODE_EXTRA_CA_CERTS: undefined }),
        BITSLOT_TOKEN: this.token,
      },
    });
    child.stdin?.on('error', () => {});
    const gone = new Promise<string>((ended) => {
      child.on('error', (error) => ended(error.message));
      child.on('exit', (code, signal) => ended(signal ?? `exit status ${code}`));
    }).then((how) => {
      if (!child.killed) this.onLost?.(name, how, child.exitCode === EXIT.badInput);
    });
    this.children.set(name, { child, gone });
  }

  signal(name: string, signal: 'SIGSTOP' | 'SIGCONT'): void {
    this.children.get(name)?.child.kill(signal);
  }

  async kill(name: string): Promise<void> {
    const entry = this.children.get(name);
    entry?.child.kill('SIGKILL');
    await entry?.gone;
  }

  async killAll(): Promise<void> {
    await Promise.all([...this.children.keys()].map((name) => this.kill(name)));
  }
}

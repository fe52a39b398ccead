import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** Linux's USER_HZ. */
const MS_PER_TICK = 10;

/** A process or a thread may end at any moment. */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

function namesIn(path: string): string[] {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
}

/** The fields of /proc/PID/stat after the name, which may hold anything. */
const statOf = (pid: string) =>
  textOf(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');

/** Looks at a command's processes through /proc, for the waits that the library does not see, such as for a lock or a child. */
export class SessionWatch {
  private members: string[] = [];
  private lastPid = '';

  /** `leader` began a session of its own. */
  constructor(private readonly leader: number) {}

  get processorMs(): number {
    const ticks = this.pids
      .map(statOf)
      .map((fields) => fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0));
    return MS_PER_TICK * ticks.reduce((sum, own) => sum + own, 0);
  }

  /** Whether a thread or a process is still one of the command's. Numbers are used again. */
  has(id: number): boolean {
    return this.pids.some((pid) => existsSync(`/proc/${pid}/task/${id}`));
  }

  /**
   * Undefined while any thread runs, or the leader is ending. Otherwise a text that changes whenever any has run, so two
   * that are the same show that all were at rest at once.
   */
  restingState(): string | undefined {
    let [state, leaderLives] = ['', false];
    for (const pid of this.pids) {
      for (const tid of namesIn(`/proc/${pid}/task`)) {
        const status = textOf(`/proc/${pid}/task/${tid}/status`);
        const letter = /^State:\s(.)/m.exec(status)?.[1] ?? 'R';
        if (!'STtZ'.includes(letter)) return undefined;
        leaderLives ||= letter !== 'Z' && pid === String(this.leader);
        state += `${tid}${letter}${status.slice(status.indexOf('voluntary_ctxt_switches'))}`;
      }
    }
    return leaderLives ? state : undefined;
  }

  /** Not every kernel lists a process's children, so all processes are searched, but only if a new one has started. */
  get pids(): readonly string[] {
    const lastPid = textOf('/proc/loadavg').split(' ').at(-1) ?? '';
    if (lastPid !== this.lastPid || Number(lastPid) === 0) {
      const isMember = (pid: string) => /^\d/.test(pid) && statOf(pid)[3] === String(this.leader);
      this.members = namesIn('/proc').filter(isMember);
    }
    this.lastPid = lastPid;
    return this.members;
  }
}

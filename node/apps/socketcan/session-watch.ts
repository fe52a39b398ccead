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

const STAT = { parent: 1, session: 3, start: 19 };

/** The fields of /proc/PID/stat after the name, which may hold anything. */
const statOf = (pid: string) =>
  textOf(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');

/** Looks at a command's processes through /proc, for the waits that the library does not see, such as for a lock or a child. */
export class SessionWatch {
  private members: string[] = [];
  private lastPid = '';
  /** Whether it is the command's, for each process that is not older than the leader. The key is its number and its start. */
  private verdicts = new Map<string, boolean>();
  private readonly leaderStart: number;

  /** `leader` began a session of its own. A process that has left that is known by its parent, or by having mapped `clockPath`. */
  constructor(
    private readonly leader: number,
    private readonly clockPath: string,
  ) {
    this.leaderStart = Number(statOf(String(leader))[STAT.start]);
  }

  /** A process has loaded the library, and may have been taken for a stranger before. */
  lookAgain(): void {
    this.lastPid = '';
    for (const [key, isMember] of this.verdicts) if (!isMember) this.verdicts.delete(key);
  }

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
    if (lastPid !== this.lastPid || Number(lastPid) === 0) this.search();
    this.lastPid = lastPid;
    return this.members;
  }

  private search(): void {
    const known = this.verdicts;
    [this.members, this.verdicts] = [[], new Map<string, boolean>()];
    for (const pid of namesIn('/proc').filter((name) => /^\d/.test(name))) {
      const stat = statOf(pid);
      if (!(Number(stat[STAT.start]) >= this.leaderStart)) continue;
      const key = `${pid} ${stat[STAT.start]}`;
      const isMember =
        stat[STAT.session] === String(this.leader) ||
        this.members.includes(stat[STAT.parent]) ||
        (known.get(key) ?? textOf(`/proc/${pid}/maps`).includes(this.clockPath));
      this.verdicts.set(key, isMember);
      if (isMember) this.members.push(pid);
    }
  }
}

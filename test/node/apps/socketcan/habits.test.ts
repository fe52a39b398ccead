import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { bitslot, emulate, scratch, startBitslot, until } from '../../../support/harness.js';
import { needing } from '../../../support/needs.js';

// What programs do besides CAN, and the library must bear.
const test = needing('a C compiler');

const HEADERS =
  'errno fcntl linux/can linux/rtnetlink mqueue net/if pthread setjmp signal stdio sys/sem sys/socket threads time unistd';
const PRELUDE = `#define _GNU_SOURCE
${HEADERS.replace(/(\S+) ?/g, '#include <$1.h>\n')}
int can(void) {
  int fd = socket(PF_CAN, SOCK_RAW, CAN_RAW);
  bind(fd, (void *)&(struct sockaddr_can){AF_CAN, if_nametoindex("can0")}, sizeof(struct sockaddr_can));
  return fd;
}
void tell(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  printf("%ld\\n", t.tv_nsec / 1000000);
}
`;

/** A scenario whose node p runs this C, on a bus with a frame at 5 ms, 15 ms and so on. */
function running(source, flags: string[] = []) {
  const file = scratch();
  execFileSync('cc', [...flags, '-pthread', '-o', file('p'), file('p.c', PRELUDE + source), '-lrt']);
  const messages = [{ name: 'm', id: 0x100, data: '01', period: '10ms', offset: '5ms' }];
  const p = { command: [file('p')], cwd: file() };
  return { bus: { bitrate: '500k' }, duration: '100ms', nodes: { p, source: { messages }, ack: {} } };
}

async function printed(source, flags?: string[]) {
  const { log = [], error } = (await emulate(running(source, flags))).nodes.p;
  return error ?? log.map(({ text }) => text).join(' ');
}

test('a read that a signal handler jumps out of takes no frame', async () => {
  const source = `
    sigjmp_buf out;
    void jump(int signal) { siglongjmp(out, signal); }
    int main(void) {
      int fd = can();
      char frame[16];
      signal(SIGALRM, jump);
      ualarm(2000, 0);
      for (sigsetjmp(out, 1), tell(); read(fd, frame, 16) > 0;) tell();
    }`;
  for (const flags of [[], ['-O2', '-D_FORTIFY_SOURCE=2']]) expect(await printed(source, flags)).toMatch(/^0 2 5 15 /);
});

test('a program may close all descriptors, and use their numbers again', async () => {
  const source = `int main(void) {
    for (int fd = 3; fd < 600; fd++) dup2(0, fd);
    usleep(1000), tell();
    for (int fd = 3; fd < 1000; fd++) close(fd);
    read(can(), (char[16]){0}, 16), tell();
  }`;
  expect(await printed(source)).toBe('1 5');
});

test('timed waits on C11 locks, read-write locks, threads and semaphore sets follow bus time', async () => {
  const source = `
    pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    void *hold(void *unused) { pthread_rwlock_wrlock(&lock), pause(); return unused; }
    #define AT(ms) &(struct timespec){0, ms * 1000000}
    int main(void) {
      cnd_t condition;
      mtx_t mutex;
      pthread_t thread;
      cnd_init(&condition), mtx_init(&mutex, mtx_timed), mtx_lock(&mutex), pthread_create(&thread, 0, hold, 0);
      cnd_timedwait(&condition, &mutex, AT(1)), tell();
      mtx_timedlock(&mutex, AT(2)), tell();
      pthread_timedjoin_np(thread, 0, AT(3)), tell();
      pthread_rwlock_timedrdlock(&lock, AT(4)), tell();
      pthread_rwlock_clockwrlock(&lock, CLOCK_MONOTONIC, AT(5)), tell();
      int set = semget(IPC_PRIVATE, 1, 0600);
      semtimedop(set, &(struct sembuf){0, -1}, 1, AT(1)), tell();
      semctl(set, 0, IPC_RMID);
    }`;
  expect(await printed(source)).toBe('1 2 3 4 5 6');
});

test('timed waits end although the program has reset all handlers, and keep clear of the signal that Java takes', async () => {
  const source = `
    void complain(int signal) { puts("signal"); }
    int main(void) {
      for (int i = 1; i < NSIG; i++) signal(i, i == SIGRTMAX - 2 ? complain : SIG_DFL);
      sigtimedwait(&(sigset_t){0}, 0, &(struct timespec){0, 3000000}), tell();
    }`;
  expect(await printed(source)).toBe('3');
});

const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
const isGone = (pid) => !/\) [^Z]/.test(textOf(`/proc/${pid}/stat`));

test('a program that blocks all signals ends with a run that is killed', async () => {
  const document = running(`int main(void) {
    sigset_t all;
    sigfillset(&all), sigprocmask(SIG_BLOCK, &all, 0);
    dprintf(creat("pid", 0600), "%d", getpid());
    pause();
  }`);
  const scenario = scratch()('s.yaml', { ...document, duration: '1h' });
  const { child } = startBitslot(['run', scenario, '--realtime', '--mode', 'inline']);
  const pid = await until(() => textOf(join(document.nodes.p.cwd, 'pid')));
  child.kill('SIGKILL');
  await until(() => isGone(pid));
});

test('a program that also watches its input for keys, as cansniffer does, finds none', async () => {
  const source = `int main(void) {
    fd_set input = {0};
    FD_SET(0, &input);
    select(1, &input, 0, 0, &(struct timeval){0, 7000}), tell();
  }`;
  expect(await printed(source)).toBe('7');
});

test('the bus waits for a child that has left the session, and it ends with the run', async () => {
  const text = await printed(`int main(void) {
    if (fork() == 0 && daemon(1, 1) == 0) {
      for (int i = 0; i < 3; i++) {
        for (clock_t start = clock(); clock() - start < CLOCKS_PER_SEC / 20;) {}
        usleep(10000), tell();
      }
      printf("%d\\n", getpid());
    }
    pause();
  }`);
  expect(text).toMatch(/^10 20 30 \d+$/);
  await until(() => isGone(text.split(' ')[3]));
});

test('a program that prints without end fails with the cause, and the log has its latest lines', async () => {
  const { log, error } = (await emulate(running('int main(void) { execlp("yes", "yes", "0123456789", NULL); }'))).nodes
    .p;
  expect([log?.length, error]).toEqual([1000, expect.stringMatching(/^p never blocks/)]);
});

test('changes to links and gateways are refused, and the question that ip begins with is not', async () => {
  // No link has that index. Without NLM_F_REQUEST the kernel would not act anyway.
  const source = `
    void try(int type, int family, int index) {
      struct { struct nlmsghdr header; struct ifinfomsg link; } message = {{sizeof message, type}, {family, .ifi_index = index}};
      puts(send(socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE), &message, sizeof message, 0) < 0 && errno == EPERM ? "refused" : "passed");
    }
    int main(void) { try(RTM_NEWLINK, 0, 0), try(RTM_NEWLINK, 0, 0x7FFFFFF0), try(RTM_NEWROUTE, AF_CAN, 0); }`;
  expect(await printed(source)).toBe('passed refused refused');
});

test('a program may open its outputs by name', async () => {
  const source = `int main(void) {
    puts("a"), dprintf(creat("/dev/stdout", 0), "b\\n"), dprintf(creat("/dev/stderr", 0), "c\\n");
  }`;
  expect(await printed(source)).toBe('a b c');
});

test('explore runs a command on several threads, with the same outputs as a run has', async () => {
  const file = scratch();
  const scenario = file('s.yaml', running('int main(void) { return creat("/dev/stdout", 0) < 0; }'));
  const flags = ['--seeds', '12', '--jobs', '3', '--out', file('found.yaml')];
  expect(await bitslot('explore', scenario, ...flags)).toMatchObject({ status: 0, stderr: '' });
});

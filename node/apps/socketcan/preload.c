// Preloaded into a node's command. It passes the calls on CAN sockets, clocks and timers to the node, and decides nothing.
// calls.ts is the other end of what is declared here.
//
// A CAN socket or a timerfd is a real connection to the node, so that dup, fork, fcntl and epoll work untouched. The node
// writes a byte to it, a token, for each thing that can be read. All else goes over a connection of the calling thread.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <mqueue.h>
#include <net/if.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

#define REAL(name) ({ static __typeof__(name) *real; real ? real : (real = dlsym(RTLD_NEXT, #name)); })
#define LOCAL static __thread __attribute__((tls_model("initial-exec")))
#define MIN(a, b) ((size_t)(a) < (size_t)(b) ? (size_t)(a) : (size_t)(b))

enum { HELLO, CANCEL, WAIT, ALARM, OPEN, CLOSED, BIND, NAME, SEND, RECEIVE, SET_OPTION, GET_OPTION, CONTROL, TIMER, LINK };
enum { NEVER = -1, ADDRESS_BYTES = 24, FIRST_OWN_FD = 512, SIGORPHANED = 57, SIGEXPIRED = 58 };
#define SECOND INT64_C(1000000000)

struct request { int32_t op, size, pid, tid, alone, unused; int64_t id, a, b, c; };
struct reply { int64_t result, a, b; int32_t tokens, size; char data[4608]; };
/** What else may end the wait for a reply. Without it, a signal does so unless its handler has SA_RESTART. */
struct watch { const struct pollfd *fds; nfds_t count; const sigset_t *mask; };

extern char __libc_single_threaded __attribute__((weak));

static struct sockaddr_un node = {.sun_family = AF_UNIX};
static char clock_path[sizeof node.sun_path];
/** The node's clock, and what the wall clock read when that read 0. Null outside a node, where all calls pass through. */
static volatile struct { int64_t now, epoch; } *shared;
static pid_t owner;
static pthread_key_t at_thread_end;
LOCAL int own_link = -1;
LOCAL ino_t own_link_inode;
LOCAL bool in_call;
/** Of a wait that only the kernel can do. The node ends it by a signal, whose handler makes the limit pass. */
LOCAL struct timespec limit;
LOCAL int64_t limit_deadline = NEVER;

// The link to the node

/** The node has gone, and nothing may outlive it. */
static void vanish(int unused) {
  (void)unused;
  unlink(node.sun_path);
  unlink(clock_path);
  *strrchr(clock_path, '/') = 0;
  rmdir(clock_path);
  kill(0, SIGKILL);
}

static bool has_passed(int64_t deadline) { return deadline != NEVER && shared->now >= deadline; }
static void on_expiry(int unused) { if ((void)unused, has_passed(limit_deadline)) limit.tv_sec = 0; }

static ino_t inode_of(int fd) {
  struct stat status;
  return fstat(fd, &status) == 0 ? status.st_ino : 0;
}
/** A program may close all descriptors unseen, and then use the number for something else. */
static bool has_link(void) { return own_link >= 0 && inode_of(own_link) == own_link_inode; }

static void drop_link(void *unused) {
  if ((void)unused, has_link()) REAL(close)(own_link);
  own_link = -1;
}

static void after_fork(void) {
  owner = getpid();
  drop_link(NULL);
}

static bool active(void) {
  static bool tried;
  const char *folder;
  if (tried || !(folder = getenv("BITSLOT_NODE_FOLDER"))) return shared;
  tried = true;
  snprintf(node.sun_path, sizeof node.sun_path, "%s/link", folder);
  snprintf(clock_path, sizeof clock_path, "%s/clock", folder);
  int fd = open(clock_path, O_RDONLY | O_CLOEXEC);
  void *mapped = mmap(NULL, sizeof *shared, PROT_READ, MAP_SHARED, fd, 0);
  if (mapped == MAP_FAILED) vanish(0);
  REAL(close)(fd);
  owner = getpid();
  pthread_key_create(&at_thread_end, drop_link);
  pthread_atfork(NULL, NULL, after_fork);
  shared = mapped;
  return true;
}

static int dial(int flags) {
  int fd = REAL(socket)(AF_UNIX, SOCK_STREAM | flags, 0);
  while (fd >= 0 && REAL(connect)(fd, (struct sockaddr *)&node, sizeof node) < 0)
    if (errno != EINTR) vanish(0);
  return fd;
}

static void tell(int link, struct request *request, const struct iovec *parts, size_t count) {
  struct iovec all[count + 1];
  all[0] = (struct iovec){request, sizeof *request};
  request->size = 0;
  for (size_t i = 0; i < count; i++) {
    // No frame or filter list is this long, and the node refuses what is cut here.
    all[i + 1] = (struct iovec){parts[i].iov_base, MIN(parts[i].iov_len, 32768 - request->size)};
    request->size += all[i + 1].iov_len;
  }
  while (REAL(sendmsg)(link, &(struct msghdr){.msg_iov = all, .msg_iovlen = count + 1}, MSG_NOSIGNAL) < 0)
    if (errno != EINTR) vanish(0);
}

static void take(int link, void *bytes, size_t size) {
  for (ssize_t got; size > 0; bytes = (char *)bytes + got, size -= got)
    if ((got = REAL(recv)(link, bytes, size, 0)) == 0 || (got < 0 && errno != EINTR)) vanish(0);
    else if (got < 0) got = 0;
}

/** Returns the result as libc would. The node answers each request once, and holds that back while the call blocks. */
static int64_t exchange(int link, struct request request, const struct iovec *parts, size_t count, struct reply *reply,
                        const struct watch *watch) {
  int saved = errno, woken;
  bool childless = waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT) < 0;
  request.alone = childless && &__libc_single_threaded && __libc_single_threaded;
  request.pid = getpid();
  request.tid = gettid();
  tell(link, &request, parts, count);
  struct pollfd fds[watch ? watch->count + 1 : 1];
  fds[0] = (struct pollfd){link, POLLIN, 0};
  if (watch && watch->count > 0) memcpy(fds + 1, watch->fds, watch->count * sizeof *fds);
  woken = watch ? REAL(ppoll)(fds, watch->count + 1, NULL, watch->mask) : REAL(recv)(link, reply, 1, MSG_PEEK);
  if (woken < 0 || (watch && !fds[0].revents)) tell(link, &(struct request){.op = CANCEL}, NULL, 0);
  take(link, reply, offsetof(struct reply, data));
  take(link, reply->data, reply->size);
  if (woken < 0 && watch) reply->result = -EINTR;
  errno = reply->result < 0 ? -reply->result : saved;
  return reply->result < 0 ? -1 : reply->result;
}

static int64_t call(struct request request, const struct iovec *parts, size_t count, struct reply *reply,
                    const struct watch *watch) {
  // A signal handler may call in the middle of a call, and a child of vfork has its parent's variables.
  bool borrows = in_call || getpid() != owner;
  int saved = errno, link = own_link;
  if (borrows || !has_link()) {
    if ((link = dial(SOCK_CLOEXEC)) < 0) return -1;
    int high = fcntl(link, F_DUPFD_CLOEXEC, FIRST_OWN_FD);
    if (high >= 0) REAL(close)(link), link = high;
    if (!borrows) own_link = link, own_link_inode = inode_of(link), pthread_setspecific(at_thread_end, &own_link);
  }
  errno = saved;
  if (!borrows) in_call = true;
  int64_t result = exchange(link, request, parts, count, reply, watch);
  if (borrows) REAL(close)(link);
  else in_call = false;
  return result;
}

/** A signal handler may jump out of a call. The end of the link withdraws it, or it would take the next frame. */
#define JUMP(name) void name(jmp_buf to, int value) { if (in_call) drop_link(NULL); in_call = false; REAL(name)(to, value); abort(); }
JUMP(longjmp) JUMP(_longjmp) JUMP(siglongjmp) JUMP(__longjmp_chk)

/** A call with at most one run of bytes each way. `out_size` is the room, and then what was given. */
static int64_t ask(struct request request, const void *in, size_t in_size, void *out, socklen_t *out_size) {
  struct reply reply;
  int64_t result = call(request, &(struct iovec){(void *)in, in_size}, 1, &reply, NULL);
  if (result < 0 || !out) return result;
  memcpy(out, reply.data, MIN(*out_size, reply.size));
  *out_size = reply.size;
  return result;
}

#define REQUEST(...) ((struct request){.op = __VA_ARGS__})
#define ASK(...) ask(REQUEST(__VA_ARGS__), NULL, 0, NULL, NULL)

/** The number by which the node knows a descriptor, or 0 if it is not the node's. */
static int64_t id_of(int fd) {
  struct sockaddr_un peer = {0};
  int saved = errno;
  bool ours = active() && getpeername(fd, (struct sockaddr *)&peer, &(socklen_t){sizeof peer}) == 0 &&
              peer.sun_family == AF_UNIX && !strcmp(peer.sun_path, node.sun_path);
  errno = saved;
  return ours ? (int64_t)inode_of(fd) : 0;
}

/** As libc does with its own signals, so that a program that blocks them all still ends with its node. */
int sigfillset(sigset_t *set) { return REAL(sigfillset)(set) ?: active() ? sigdelset(set, SIGORPHANED) : 0; }

__attribute__((constructor)) static void start(void) {
  if (!active()) return;
  sigaction(SIGORPHANED, &(struct sigaction){.sa_handler = vanish}, NULL);
  const char *first = getenv("BITSLOT_FIRST_PROCESS");
  if (first) prctl(PR_SET_PDEATHSIG, SIGORPHANED);
  // One stream keeps the lines of both in order.
  if (first && !strcmp(first, "merged")) dup2(STDOUT_FILENO, STDERR_FILENO);
  unsetenv("BITSLOT_FIRST_PROCESS");
  setvbuf(stdout, NULL, _IOLBF, 0);
  ASK(HELLO);
}

// Clocks

static bool is_wall(clockid_t id) {
  return id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE || id == CLOCK_REALTIME_ALARM || id == CLOCK_TAI;
}
static bool is_ours(clockid_t id) {
  return active() && id >= 0 && id <= CLOCK_TAI && id != CLOCK_PROCESS_CPUTIME_ID && id != CLOCK_THREAD_CPUTIME_ID;
}
/** Volatile, since Linux takes a null limit in some calls whose headers rule it out. */
static bool is_valid(const struct timespec *volatile t) { return t && t->tv_sec >= 0 && t->tv_nsec >= 0 && t->tv_nsec < SECOND; }
/** Far enough from the end of the range for sums. */
static int64_t ns_of(struct timespec t) { return t.tv_sec >= 4 * SECOND ? 4 * SECOND * SECOND : t.tv_sec * SECOND + t.tv_nsec; }
static struct timespec spec_of(int64_t ns) { return (struct timespec){ns / SECOND, ns % SECOND}; }
static struct timespec from_val(struct timeval t) { return (struct timespec){t.tv_sec, t.tv_usec * 1000}; }
static struct timeval val_of(int64_t ns) { return (struct timeval){ns / SECOND, ns % SECOND / 1000}; }
static int64_t after(const struct timespec *span) { return span ? shared->now + ns_of(*span) : NEVER; }
static int64_t after_ms(int ms) { return ms < 0 ? NEVER : shared->now + ms * (SECOND / 1000); }
static int64_t left_to(int64_t deadline) { return has_passed(deadline) ? 0 : deadline - shared->now; }
static int64_t at(clockid_t id, const struct timespec *t) {
  int64_t ns = ns_of(*t) - (is_wall(id) ? shared->epoch : 0);
  return ns < 0 ? 0 : ns;
}

int clock_gettime(clockid_t id, struct timespec *t) {
  if (!is_ours(id)) return REAL(clock_gettime)(id, t);
  return *t = spec_of(shared->now + (is_wall(id) ? shared->epoch : 0)), 0;
}
int timespec_get(struct timespec *t, int base) { return base == TIME_UTC && !clock_gettime(CLOCK_REALTIME, t) ? base : 0; }
int gettimeofday(struct timeval *t, void *zone) {
  int result = REAL(gettimeofday)(t, zone);
  struct timeval *volatile given = t;
  if (given && active()) *given = val_of(shared->now + shared->epoch);
  return result;
}
time_t time(time_t *out) {
  struct timespec t;
  clock_gettime(CLOCK_REALTIME, &t);
  return out ? (*out = t.tv_sec) : t.tv_sec;
}

// Sleeps and waits

/** Returns 0 at the deadline, or when a descriptor may be ready. */
static int wait_until(int64_t deadline, const struct pollfd *fds, nfds_t count, const sigset_t *mask) {
  struct reply reply;
  return call(REQUEST(WAIT, .a = deadline, .b = count > 0), NULL, 0, &reply, &(struct watch){fds, count, mask});
}

int clock_nanosleep(clockid_t id, int flags, const struct timespec *t, struct timespec *left) {
  if (!is_ours(id) || !is_valid(t)) return REAL(clock_nanosleep)(id, flags, t, left);
  int64_t deadline = flags & TIMER_ABSTIME ? at(id, t) : after(t);
  if (has_passed(deadline) || wait_until(deadline, NULL, 0, NULL) == 0) return 0;
  if (left && !(flags & TIMER_ABSTIME)) *left = spec_of(left_to(deadline));
  return EINTR;
}
int nanosleep(const struct timespec *t, struct timespec *left) {
  int error = clock_nanosleep(CLOCK_MONOTONIC, 0, t, left);
  return error ? (errno = error, -1) : 0;
}
int thrd_sleep(const struct timespec *t, struct timespec *left) { return nanosleep(t, left); }
int usleep(useconds_t us) { return nanosleep(&(struct timespec){us / 1000000, us % 1000000 * 1000}, NULL); }
unsigned sleep(unsigned seconds) {
  struct timespec t = {seconds, 0};
  return nanosleep(&t, &t) ? t.tv_sec : 0;
}

static int poll_until(struct pollfd *fds, nfds_t count, int64_t deadline, const sigset_t *mask) {
  int ready;
  while (!(ready = REAL(ppoll)(fds, count, &(struct timespec){0}, mask)) && !has_passed(deadline))
    if (wait_until(deadline, fds, count, mask) < 0) return -1;
  return ready;
}
int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *t, const sigset_t *mask) {
  return active() && (!t || is_valid(t)) ? poll_until(fds, count, after(t), mask) : REAL(ppoll)(fds, count, t, mask);
}
int poll(struct pollfd *fds, nfds_t count, int ms) {
  return active() ? poll_until(fds, count, after_ms(ms), NULL) : REAL(poll)(fds, count, ms);
}

int pselect(int end, fd_set *in, fd_set *out, fd_set *other, const struct timespec *t, const sigset_t *mask) {
  if (!active() || end < 0 || end > FD_SETSIZE || (t && !is_valid(t))) return REAL(pselect)(end, in, out, other, t, mask);
  struct pollfd fds[end + 1];
  nfds_t count = 0;
  for (int fd = 0; fd < end; fd++) {
    short events = (in && FD_ISSET(fd, in)) * POLLIN | (out && FD_ISSET(fd, out)) * POLLOUT | (other && FD_ISSET(fd, other)) * POLLPRI;
    if (events) fds[count++] = (struct pollfd){fd, events, 0};
  }
  return poll_until(fds, count, after(t), mask) < 0 ? -1 : REAL(pselect)(end, in, out, other, &(struct timespec){0}, mask);
}
int select(int end, fd_set *in, fd_set *out, fd_set *other, struct timeval *t) {
  if (!active() || (t && (t->tv_sec < 0 || t->tv_usec < 0))) return REAL(select)(end, in, out, other, t);
  if (!t) return pselect(end, in, out, other, NULL, NULL);
  struct timespec span = spec_of(ns_of(from_val(*t)));
  int64_t deadline = after(&span);
  int ready = pselect(end, in, out, other, &span, NULL);
  return *t = val_of(left_to(deadline)), ready;
}

static int epoll_until(int set, struct epoll_event *events, int most, int64_t deadline, const sigset_t *mask) {
  int ready;
  while (!(ready = REAL(epoll_pwait)(set, events, most, 0, mask)) && !has_passed(deadline))
    if (wait_until(deadline, &(struct pollfd){set, POLLIN, 0}, 1, mask) < 0) return -1;
  return ready;
}
int epoll_pwait(int set, struct epoll_event *events, int most, int ms, const sigset_t *mask) {
  return active() ? epoll_until(set, events, most, after_ms(ms), mask) : REAL(epoll_pwait)(set, events, most, ms, mask);
}
int epoll_wait(int set, struct epoll_event *events, int most, int ms) { return epoll_pwait(set, events, most, ms, NULL); }
int epoll_pwait2(int set, struct epoll_event *events, int most, const struct timespec *t, const sigset_t *mask) {
  return active() ? epoll_until(set, events, most, after(t), mask) : REAL(epoll_pwait2)(set, events, most, t, mask);
}

/** Before each wait, since some programs reset all handlers. */
static void claim_expiry(void) { sigaction(SIGEXPIRED, &(struct sigaction){.sa_handler = on_expiry, .sa_flags = SA_RESTART}, NULL); }

/** Evaluates a wait on `limit`, again if it is `interrupted` by the node's signal. libc reads the limit anew after that. */
#define UNTIL(deadline, wait, interrupted) ({                                            \
  sigset_t expiry, before;                                                               \
  claim_expiry();                                                                        \
  sigemptyset(&expiry), sigaddset(&expiry, SIGEXPIRED);                                  \
  pthread_sigmask(SIG_UNBLOCK, &expiry, &before);                                        \
  bool waits = !has_passed(limit_deadline = (deadline));                                 \
  limit = (struct timespec){waits ? 4 * SECOND : 0, 0};                                  \
  if (waits) ASK(ALARM, .a = limit_deadline);                                            \
  long result = (wait);                                                                  \
  if ((interrupted) && result < 0 && errno == EINTR && !limit.tv_sec) result = (wait);   \
  if (waits) ASK(ALARM, .a = NEVER);                                                     \
  pthread_sigmask(SIG_SETMASK, &before, NULL);                                           \
  result; })

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t id, const struct timespec *t) {
  if (!active() || !is_valid(t)) return REAL(pthread_cond_clockwait)(condition, mutex, id, t);
  return UNTIL(at(id, t), REAL(pthread_cond_clockwait)(condition, mutex, id, &limit), false);
}
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *t) {
  // No call tells a condition's clock. glibc has kept it in this bit since 2.25.
  return pthread_cond_clockwait(condition, mutex, condition->__data.__wrefs & 2 ? CLOCK_MONOTONIC : CLOCK_REALTIME, t);
}
#define TIMED_LOCK(type, timed, clocked)                                                                      \
  int clocked(type *lock, clockid_t id, const struct timespec *t) {                                           \
    return active() && is_valid(t) ? UNTIL(at(id, t), REAL(clocked)(lock, id, &limit), false) : REAL(clocked)(lock, id, t); \
  }                                                                                                           \
  int timed(type *lock, const struct timespec *t) { return clocked(lock, CLOCK_REALTIME, t); }
TIMED_LOCK(pthread_mutex_t, pthread_mutex_timedlock, pthread_mutex_clocklock)
TIMED_LOCK(pthread_rwlock_t, pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock)
TIMED_LOCK(pthread_rwlock_t, pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock)

/** Passes on a call whose last argument, `t`, is a time by that clock. */
#define TIMED(id, name, ...) \
  (active() && is_valid(t) ? UNTIL(at(id, t), REAL(name)(__VA_ARGS__, &limit), true) : REAL(name)(__VA_ARGS__, t))
int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *t) { return TIMED(CLOCK_REALTIME, cnd_timedwait, condition, mutex); }
int mtx_timedlock(mtx_t *mutex, const struct timespec *t) { return TIMED(CLOCK_REALTIME, mtx_timedlock, mutex); }
int pthread_timedjoin_np(pthread_t thread, void **out, const struct timespec *t) { return TIMED(CLOCK_REALTIME, pthread_timedjoin_np, thread, out); }
int mq_timedsend(mqd_t queue, const char *bytes, size_t size, unsigned rank, const struct timespec *t) {
  return TIMED(CLOCK_REALTIME, mq_timedsend, queue, bytes, size, rank);
}
ssize_t mq_timedreceive(mqd_t queue, char *bytes, size_t size, unsigned *rank, const struct timespec *t) {
  return TIMED(CLOCK_REALTIME, mq_timedreceive, queue, bytes, size, rank);
}
#if __GLIBC_PREREQ(2, 31)
int pthread_clockjoin_np(pthread_t thread, void **out, clockid_t id, const struct timespec *t) { return TIMED(id, pthread_clockjoin_np, thread, out, id); }
#endif
int semtimedop(int set, struct sembuf *steps, size_t count, const struct timespec *t) {
  return active() && is_valid(t) ? UNTIL(after(t), REAL(semtimedop)(set, steps, count, &limit), true) : REAL(semtimedop)(set, steps, count, t);
}
int sem_clockwait(sem_t *semaphore, clockid_t id, const struct timespec *t) { return TIMED(id, sem_clockwait, semaphore, id); }
int sem_timedwait(sem_t *semaphore, const struct timespec *t) { return sem_clockwait(semaphore, CLOCK_REALTIME, t); }
int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *t) {
  if (!active() || !is_valid(t)) return REAL(sigtimedwait)(set, info, t);
  sigset_t wanted = *set;
  sigdelset(&wanted, SIGEXPIRED);
  return UNTIL(after(t), REAL(sigtimedwait)(&wanted, info, &limit), true);
}
/** Rust and C++ make their timed waits through this. */
long syscall(long number, ...) {
  va_list list;
  va_start(list, number);
  long a[6];
  for (int i = 0; i < 6; i++) a[i] = va_arg(list, long);
  va_end(list);
  int op = number == SYS_futex && a[3] ? a[1] & FUTEX_CMD_MASK : -1;
  const struct timespec *t = (void *)a[3];
  if ((op != FUTEX_WAIT && op != FUTEX_WAIT_BITSET) || !active()) return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
  int64_t deadline = op == FUTEX_WAIT ? after(t) : at(a[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, t);
  return UNTIL(deadline, REAL(syscall)(number, a[0], a[1], a[2], &limit, a[4], a[5]), true);
}

// Descriptors

/** `type` is 0 for a timer, whose `protocol` says whether it goes by the wall clock. */
static int open_descriptor(int type, int protocol, int flags) {
  struct reply reply;
  int fd = dial(flags & SOCK_CLOEXEC);
  if (fd < 0) return -1;
  if (exchange(fd, REQUEST(OPEN, .id = id_of(fd), .a = type, .b = protocol), NULL, 0, &reply, NULL) < 0)
    return REAL(close)(fd), errno = -reply.result, -1;
  if (flags & SOCK_NONBLOCK) fcntl(fd, F_SETFL, O_NONBLOCK);
  return fd;
}
int socket(int domain, int type, int protocol) {
  int flags = type & (SOCK_CLOEXEC | SOCK_NONBLOCK);
  return domain == AF_CAN && active() && type != flags ? open_descriptor(type & ~flags, protocol, flags) : REAL(socket)(domain, type, protocol);
}
int close(int fd) {
  int64_t id = fd == own_link && has_link() ? 0 : id_of(fd);
  int result = REAL(close)(fd);
  if (id) ASK(CLOSED);
  return result;
}

int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  int64_t id = id_of(fd);
  return id ? ask(REQUEST(BIND, .id = id), address.__sockaddr__, size, NULL, NULL) : REAL(bind)(fd, address, size);
}
int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t size) {
  int64_t id = id_of(fd);
  return id ? ask(REQUEST(BIND, .id = id, .a = true), address.__sockaddr__, size, NULL, NULL) : REAL(connect)(fd, address, size);
}
int getsockname(int fd, __SOCKADDR_ARG address, socklen_t *size) {
  int64_t id = id_of(fd);
  return id ? ask(REQUEST(NAME, .id = id), NULL, 0, address.__sockaddr__, size) : REAL(getsockname)(fd, address, size);
}
int setsockopt(int fd, int level, int name, const void *value, socklen_t size) {
  int64_t id = id_of(fd);
  if (!id) return REAL(setsockopt)(fd, level, name, value, size);
  return ask(REQUEST(SET_OPTION, .id = id, .a = level, .b = name), value, value ? size : 0, NULL, NULL);
}
int getsockopt(int fd, int level, int name, void *value, socklen_t *size) {
  int64_t id = id_of(fd);
  if (!id) return REAL(getsockopt)(fd, level, name, value, size);
  return ask(REQUEST(GET_OPTION, .id = id, .a = level, .b = name, .c = *size), NULL, 0, value, size);
}

static int flags_on(int fd, int flags) { return flags | (fcntl(fd, F_GETFL) & O_NONBLOCK ? MSG_DONTWAIT : 0); }

/** A program that sets a link down after an error must not reach a real interface of that name, nor cangw a real gateway. */
static bool changes_link(int fd, const struct iovec *part) {
  const struct nlmsghdr *header = part->iov_base;
  if (!active() || part->iov_len <= sizeof *header) return false;
  int saved = errno, domain = 0, protocol = -1;
  REAL(getsockopt)(fd, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){sizeof domain});
  if (domain == AF_NETLINK) REAL(getsockopt)(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &(socklen_t){sizeof protocol});
  errno = saved;
  if (protocol != NETLINK_ROUTE) return false;
  const struct ifinfomsg *link = NLMSG_DATA(header);
  if (header->nlmsg_type == RTM_NEWROUTE || header->nlmsg_type == RTM_DELROUTE) return link->ifi_family == AF_CAN;
  // With one that names no link, ip asks what the kernel can do, even for "ip link show".
  if (part->iov_len == NLMSG_LENGTH(sizeof *link) && header->nlmsg_len == part->iov_len && link->ifi_index == 0) return false;
  return header->nlmsg_type == RTM_NEWLINK || header->nlmsg_type == RTM_DELLINK || header->nlmsg_type == RTM_SETLINK;
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
  int64_t id = id_of(fd);
  if (!id) return message->msg_iovlen > 0 && changes_link(fd, message->msg_iov) ? ASK(LINK) : REAL(sendmsg)(fd, message, flags);
  struct reply reply;
  struct iovec parts[message->msg_iovlen + 1];
  parts[0] = (struct iovec){message->msg_name, message->msg_name ? MIN(message->msg_namelen, ADDRESS_BYTES) : 0};
  memcpy(parts + 1, message->msg_iov, message->msg_iovlen * sizeof *parts);
  return call(REQUEST(SEND, .id = id, .a = parts[0].iov_len, .b = flags_on(fd, flags)), parts, message->msg_iovlen + 1, &reply, NULL);
}

/** The reply holds an address, the data and the control messages. */
ssize_t recvmsg(int fd, struct msghdr *message, int flags) {
  int64_t id = id_of(fd), room = 0;
  if (!id) return REAL(recvmsg)(fd, message, flags);
  struct reply reply;
  for (size_t i = 0; i < message->msg_iovlen; i++) room += message->msg_iov[i].iov_len;
  int64_t control_room = message->msg_control ? message->msg_controllen : 0;
  if (call(REQUEST(RECEIVE, .id = id, .a = room, .b = flags_on(fd, flags), .c = control_room), NULL, 0, &reply, NULL) < 0) return -1;
  char *next = reply.data + ADDRESS_BYTES, *control = next + reply.b, tokens[reply.tokens + 1];
  if (message->msg_name) memcpy(message->msg_name, reply.data, MIN(message->msg_namelen, ADDRESS_BYTES));
  message->msg_namelen = message->msg_name ? ADDRESS_BYTES : 0;
  for (size_t i = 0, size; next < control; i++, next += size)
    memcpy(message->msg_iov[i].iov_base, next, size = MIN(message->msg_iov[i].iov_len, control - next));
  message->msg_controllen = reply.data + reply.size - control;
  if (message->msg_controllen > 0) memcpy(message->msg_control, control, message->msg_controllen);
  message->msg_flags = reply.a;
  if (reply.tokens > 0) REAL(recv)(fd, tokens, reply.tokens, MSG_DONTWAIT);
  return reply.result;
}

#define MESSAGE(bytes, size, ...) (&(struct msghdr){.msg_iov = &(struct iovec){(void *)bytes, size}, .msg_iovlen = 1, __VA_ARGS__})
#define VECTOR(parts, count) (&(struct msghdr){.msg_iov = (struct iovec *)parts, .msg_iovlen = count})

ssize_t write(int fd, const void *bytes, size_t size) { return id_of(fd) ? sendmsg(fd, MESSAGE(bytes, size), 0) : REAL(write)(fd, bytes, size); }
ssize_t read(int fd, void *bytes, size_t size) { return id_of(fd) ? recvmsg(fd, MESSAGE(bytes, size), 0) : REAL(read)(fd, bytes, size); }
ssize_t writev(int fd, const struct iovec *parts, int count) { return id_of(fd) ? sendmsg(fd, VECTOR(parts, count), 0) : REAL(writev)(fd, parts, count); }
ssize_t readv(int fd, const struct iovec *parts, int count) { return id_of(fd) ? recvmsg(fd, VECTOR(parts, count), 0) : REAL(readv)(fd, parts, count); }
ssize_t send(int fd, const void *bytes, size_t size, int flags) { return sendmsg(fd, MESSAGE(bytes, size), flags); }
ssize_t recv(int fd, void *bytes, size_t size, int flags) { return recvmsg(fd, MESSAGE(bytes, size), flags); }
ssize_t sendto(int fd, const void *bytes, size_t size, int flags, __CONST_SOCKADDR_ARG to, socklen_t to_size) {
  return sendmsg(fd, MESSAGE(bytes, size, .msg_name = (void *)to.__sockaddr__, .msg_namelen = to_size), flags);
}
ssize_t recvfrom(int fd, void *bytes, size_t size, int flags, __SOCKADDR_ARG from, socklen_t *from_size) {
  struct msghdr *message = MESSAGE(bytes, size, .msg_name = from.__sockaddr__, .msg_namelen = from_size ? *from_size : 0);
  ssize_t result = recvmsg(fd, message, flags);
  if (result >= 0 && from.__sockaddr__ && from_size) *from_size = message->msg_namelen;
  return result;
}
int sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags) {
  if (!id_of(fd)) return REAL(sendmmsg)(fd, messages, count, flags);
  unsigned done = 0;
  for (ssize_t size; done < count && (size = sendmsg(fd, &messages[done].msg_hdr, flags)) >= 0;) messages[done++].msg_len = size;
  return done > 0 || count == 0 ? (int)done : -1;
}
int recvmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags, struct timespec *t) {
  if (!id_of(fd)) return REAL(recvmmsg)(fd, messages, count, flags, t);
  unsigned done = 0;
  int64_t deadline = after(t);
  for (ssize_t size; done < count && !(done > 0 && has_passed(deadline)); messages[done++].msg_len = size)
    if ((size = recvmsg(fd, &messages[done].msg_hdr, flags | (done > 0 && flags & MSG_WAITFORONE ? MSG_DONTWAIT : 0))) < 0) break;
  return done > 0 || count == 0 ? (int)done : -1;
}

// What _FORTIFY_SOURCE calls in their place.
static size_t within(size_t size, size_t room) { return size > room ? (abort(), 0) : size; }
ssize_t __read_chk(int fd, void *bytes, size_t size, size_t room) { return read(fd, bytes, within(size, room)); }
ssize_t __recv_chk(int fd, void *bytes, size_t size, size_t room, int flags) { return recv(fd, bytes, within(size, room), flags); }
ssize_t __recvfrom_chk(int fd, void *bytes, size_t size, size_t room, int flags, struct sockaddr *from, socklen_t *from_size) {
  return recvfrom(fd, bytes, within(size, room), flags, from, from_size);
}
int __poll_chk(struct pollfd *fds, nfds_t count, int ms, size_t room) { return poll(fds, within(count, room / sizeof *fds), ms); }
int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *t, const sigset_t *mask, size_t room) {
  return ppoll(fds, within(count, room / sizeof *fds), t, mask);
}

// Interfaces

static int control(int64_t id, unsigned long request, void *value, size_t in_size) {
  return ask(REQUEST(CONTROL, .id = id, .a = request), value, in_size, value, &(socklen_t){sizeof(struct ifreq)});
}
int ioctl(int fd, unsigned long request, ...) {
  va_list list;
  va_start(list, request);
  void *value = va_arg(list, void *);
  va_end(list);
  bool of_interface = (request >= SIOCGIFNAME && request <= SIOCSIFTXQLEN && request != SIOCGIFCONF) && value && active();
  // The last two ask for a timestamp, and only newer headers name them apart from the old.
  int64_t id = of_interface || request == FIONREAD || (request & 0xFFFE) == 0x8906 ? id_of(fd) : 0;
  if (!id && !of_interface) return REAL(ioctl)(fd, request, value);
  int result = control(id, request, value, of_interface ? sizeof(struct ifreq) : 0);
  return result < 0 && errno == ENODEV && !id ? REAL(ioctl)(fd, request, value) : result;
}
unsigned if_nametoindex(const char *name) {
  struct ifreq interface = {0};
  strncpy(interface.ifr_name, name, IFNAMSIZ - 1);
  bool ours = active() && control(0, SIOCGIFINDEX, &interface, sizeof interface) == 0;
  return ours ? (unsigned)interface.ifr_ifindex : REAL(if_nametoindex)(name);
}
char *if_indextoname(unsigned index, char name[IF_NAMESIZE]) {
  struct ifreq interface = {.ifr_ifindex = index};
  bool ours = active() && control(0, SIOCGIFNAME, &interface, sizeof interface) == 0;
  return ours ? strcpy(name, interface.ifr_name) : REAL(if_indextoname)(index, name);
}

// Timers

/** Sets a timerfd, or with an `id` of 0 the process's alarm. Without `t` it only reads it. */
static int set_timer(int64_t id, bool absolute, const struct itimerspec *t, struct itimerspec *old) {
  struct reply reply;
  if (t && !(is_valid(&t->it_value) && is_valid(&t->it_interval))) return errno = EINVAL, -1;
  struct request request = REQUEST(TIMER, .id = id, .a = t ? ns_of(t->it_value) : NEVER, .b = t ? ns_of(t->it_interval) : 0, .c = absolute);
  if (call(request, NULL, 0, &reply, NULL) < 0) return -1;
  if (old) *old = (struct itimerspec){spec_of(reply.b), spec_of(reply.a)};
  return 0;
}
int timerfd_create(int clock, int flags) { return is_ours(clock) ? open_descriptor(0, is_wall(clock), flags) : REAL(timerfd_create)(clock, flags); }
int timerfd_settime(int fd, int flags, const struct itimerspec *t, struct itimerspec *old) {
  int64_t id = id_of(fd);
  if (!id) return REAL(timerfd_settime)(fd, flags, t, old);
  // Expirations that were not read are forgotten.
  for (uint64_t count; recv(fd, &count, sizeof count, MSG_DONTWAIT) > 0;) {}
  return set_timer(id, flags & TFD_TIMER_ABSTIME, t, old);
}
int timerfd_gettime(int fd, struct itimerspec *t) {
  int64_t id = id_of(fd);
  return id ? set_timer(id, false, NULL, t) : REAL(timerfd_gettime)(fd, t);
}
int setitimer(__itimer_which_t which, const struct itimerval *t, struct itimerval *old) {
  if (which != ITIMER_REAL || !active()) return REAL(setitimer)(which, t, old);
  struct itimerspec was;
  if (set_timer(0, false, t ? &(struct itimerspec){from_val(t->it_interval), from_val(t->it_value)} : NULL, &was) < 0) return -1;
  if (old) *old = (struct itimerval){val_of(ns_of(was.it_interval)), val_of(ns_of(was.it_value))};
  return 0;
}
int getitimer(__itimer_which_t which, struct itimerval *t) {
  return which == ITIMER_REAL && active() ? setitimer(which, NULL, t) : REAL(getitimer)(which, t);
}
unsigned alarm(unsigned seconds) {
  struct itimerval old = {0};
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds, 0}}, &old);
  return old.it_value.tv_sec + (old.it_value.tv_usec > 0);
}
useconds_t ualarm(useconds_t us, useconds_t interval) {
  struct itimerval old = {0};
  setitimer(ITIMER_REAL, &(struct itimerval){val_of(interval * 1000L), val_of(us * 1000L)}, &old);
  return ns_of(from_val(old.it_value)) / 1000;
}

/** A POSIX timer is a timerfd, and a thread that passes each expiry on. */
struct posix_timer { int fd; volatile bool deleted; volatile int overruns; struct sigevent event; };

static void *pass_expiries(void *argument) {
  struct posix_timer *timer = argument;
  struct sigevent *event = &timer->event;
  for (uint64_t count; read(timer->fd, &count, sizeof count) > 0 && !timer->deleted;) {
    timer->overruns = count - 1;
    siginfo_t info = {.si_signo = event->sigev_signo, .si_code = SI_TIMER, .si_value = event->sigev_value};
    if (event->sigev_notify == SIGEV_THREAD) event->sigev_notify_function(event->sigev_value);
    else if (event->sigev_notify == SIGEV_SIGNAL) syscall(SYS_rt_sigqueueinfo, getpid(), info.si_signo, &info);
    else if (event->sigev_notify != SIGEV_NONE) syscall(SYS_rt_tgsigqueueinfo, getpid(), event->_sigev_un._tid, info.si_signo, &info);
  }
  close(timer->fd);
  free(timer);
  return NULL;
}
int timer_create(clockid_t clock, struct sigevent *event, timer_t *handle) {
  if (!active()) return REAL(timer_create)(clock, event, handle);
  struct posix_timer *timer = calloc(1, sizeof *timer);
  if (!timer || (timer->fd = timerfd_create(clock, TFD_CLOEXEC)) < 0) return free(timer), -1;
  timer->event = event ? *event : (struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM, .sigev_value.sival_ptr = timer};
  pthread_t thread;
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int error = pthread_create(&thread, NULL, pass_expiries, timer);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (error) return close(timer->fd), free(timer), errno = error, -1;
  return *handle = timer, pthread_detach(thread);
}
#define POSIX(handle) ((struct posix_timer *)(handle))
int timer_settime(timer_t handle, int flags, const struct itimerspec *t, struct itimerspec *old) {
  return active() ? timerfd_settime(POSIX(handle)->fd, flags & TIMER_ABSTIME, t, old) : REAL(timer_settime)(handle, flags, t, old);
}
int timer_gettime(timer_t handle, struct itimerspec *t) { return active() ? timerfd_gettime(POSIX(handle)->fd, t) : REAL(timer_gettime)(handle, t); }
int timer_getoverrun(timer_t handle) { return active() ? POSIX(handle)->overruns : REAL(timer_getoverrun)(handle); }
int timer_delete(timer_t handle) {
  if (!active()) return REAL(timer_delete)(handle);
  int64_t id = id_of(POSIX(handle)->fd);
  POSIX(handle)->deleted = true;
  // Its thread wakes to an expiry in the past, and frees it.
  set_timer(id, true, &(struct itimerspec){.it_value = {0, 1}}, NULL);
  return 0;
}

// An ordinary SocketCAN program, which knows nothing of bitslot. It sends a counter every 10 ms, and says what its
// controller reports. While it is bus-off it sends nothing, and once it has recovered it goes on.
//
//   cc -o heartbeat heartbeat.c && ./heartbeat can0
#include <linux/can.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum { HEARTBEAT_ID = 0x701, PERIOD_NS = 10000000 };

static bool bus_off;
static unsigned bus_errors;

static int checked(int result, const char *what) {
  if (result < 0) {
    perror(what);
    exit(EXIT_FAILURE);
  }
  return result;
}

static int open_bus(const char *name) {
  int bus = checked(socket(PF_CAN, SOCK_RAW, CAN_RAW), "socket");
  struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = if_nametoindex(name)};
  can_err_mask_t errors = CAN_ERR_MASK;
  checked(address.can_ifindex > 0 ? 0 : -1, name);
  // An empty list of filters leaves only the error frames.
  checked(setsockopt(bus, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0), "CAN_RAW_FILTER");
  checked(setsockopt(bus, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, &errors, sizeof errors), "CAN_RAW_ERR_FILTER");
  checked(bind(bus, (struct sockaddr *)&address, sizeof address), "bind");
  return bus;
}

static void on_error_frame(int bus) {
  struct can_frame frame;
  checked(read(bus, &frame, sizeof frame), "read");
  if (frame.can_id & CAN_ERR_BUSERROR) bus_errors++;
  if (frame.can_id & CAN_ERR_CRTL && frame.data[1] & CAN_ERR_CRTL_TX_WARNING) printf("warning, TEC %d\n", frame.data[6]);
  if (frame.can_id & CAN_ERR_CRTL && frame.data[1] & CAN_ERR_CRTL_TX_PASSIVE) printf("error-passive, TEC %d\n", frame.data[6]);
  if (frame.can_id & CAN_ERR_BUSOFF) {
    printf("bus-off after %u errors\n", bus_errors);
    bus_off = true;
  }
  if (frame.can_id & CAN_ERR_RESTARTED) {
    printf("recovered\n");
    bus_off = false;
  }
}

static void on_tick(int timer, int bus) {
  static uint8_t counter;
  uint64_t expirations;
  checked(read(timer, &expirations, sizeof expirations), "read");
  struct can_frame frame = {.can_id = HEARTBEAT_ID, .can_dlc = 1, .data = {counter++}};
  if (bus_off) printf("skipped heartbeat %d\n", frame.data[0]);
  else checked(write(bus, &frame, sizeof frame), "write");
}

int main(int argc, char **argv) {
  int bus = open_bus(argc > 1 ? argv[1] : "can0");
  int timer = checked(timerfd_create(CLOCK_MONOTONIC, 0), "timerfd_create");
  struct itimerspec cycle = {.it_interval.tv_nsec = PERIOD_NS, .it_value.tv_nsec = PERIOD_NS};
  checked(timerfd_settime(timer, 0, &cycle, NULL), "timerfd_settime");

  int events = checked(epoll_create1(0), "epoll_create1");
  checked(epoll_ctl(events, EPOLL_CTL_ADD, bus, &(struct epoll_event){EPOLLIN, {.fd = bus}}), "epoll_ctl");
  checked(epoll_ctl(events, EPOLL_CTL_ADD, timer, &(struct epoll_event){EPOLLIN, {.fd = timer}}), "epoll_ctl");
  for (;;) {
    struct epoll_event event;
    checked(epoll_wait(events, &event, 1, -1), "epoll_wait");
    if (event.data.fd == bus) on_error_frame(bus);
    else on_tick(timer, bus);
  }
}

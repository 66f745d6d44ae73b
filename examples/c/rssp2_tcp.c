// An interlocking's RSSP-II connection on two TCP links, polled in a fixed cycle.
//
// Its peer is `rssp peer --echo examples/config/rbc.toml`. The payload is invented: a tag and a
// number. The program ends once it has seen its data come back a few times.
#include "host.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { POLL_MS = 20, EC_CYCLE_MS = 500, LINKS = 2, PEER_PORT = 7001 };
enum { KEEP_ALIVE_IDLE_S = 2, PROBE_S = 1, PROBES = 3 };
enum { ECHOES_WANTED = 3, PATIENCE_MS = 60000 };

typedef struct {
    enum { CLOSED, DIALLING, OPEN } state;
    int fd;
    struct sockaddr_in peer;
    // What the socket has not taken yet.
    uint8_t unsent[RSSP2_PACKET_LEN];
    size_t unsent_len;
} tcp_link;

static rssp2_connection rbc;
static tcp_link links[LINKS];
static int echoes;

static void start(const char *key_file, const char *ip) {
    rssp2_config config;
    MUST(rssp2_config_init(&config, sizeof config, RSSP2_INITIATOR));
    config.local_type = 6;
    config.local_id = 0x112233;
    config.peer_type = 1;
    config.peer_id = 0x445566;
    config.application_type = 0x1A;
    config.defence = RSSP2_DEFENCE_EC;
    config.ec_cycle_ms = EC_CYCLE_MS;

    uint8_t key[RSSP2_KEY_LEN];
    size_t key_len = 0;
    FILE *file = fopen(key_file, "r");
    if (file == NULL) {
        fail(key_file);
        return;
    }
    while (key_len < sizeof key && fscanf(file, "%2hhx", &key[key_len]) == 1) {
        key_len++;
    }
    fclose(file);
    MUST(rssp2_self_test());
    MUST(rssp2_init(&rbc, sizeof rbc, &config, key, key_len));
    for (uint32_t index = 0; index < LINKS; index++) {
        links[index].peer = socket_address(ip, PEER_PORT + index);
    }
}

static void take_events(uint64_t now) {
    rssp2_event event = {.size = sizeof event};
    while (rssp2_poll_event(&rbc, now, &event) == RSSP_OK) {
        if (event.kind == RSSP2_EVENT_UP) {
            puts("up");
        } else if (event.kind == RSSP2_EVENT_DOWN) {
            printf("down, so the safe state: %s\n", rssp2_cause_name(event.cause));
        } else if (event.payload_len == 4 && memcmp(event.payload, "CBI", 3) == 0) {
            printf("echo of payload %d\n", event.payload[3]);
            echoes++;
        } else if (event.routine == RSSP_FALSE) {
            printf("%s: %s\n", rssp2_event_name(event.kind), rssp2_cause_name(event.cause));
        }
    }
}

static void hang_up(tcp_link *link) {
    if (link->state != CLOSED) {
        close(link->fd);
    }
    link->state = CLOSED;
    link->unsent_len = 0;
}

static void lose(uint64_t now, uint32_t index) {
    hang_up(&links[index]);
    MUST(rssp2_link_closed(&rbc, now, index));
}

static void set_option(int fd, int level, int option, int value) {
    if (setsockopt(fd, level, option, &value, sizeof value) != 0) {
        fail("setsockopt");
    }
}

// Class D has no keep-alive packet, so only TCP can find a dead link (RSSP-II 6.6.2.4).
static void keep_alive(int fd) {
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
#ifdef TCP_KEEPIDLE
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEP_ALIVE_IDLE_S);
#else
    set_option(fd, IPPROTO_TCP, TCP_KEEPALIVE, KEEP_ALIVE_IDLE_S);
#endif
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_S);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, PROBES);
#ifdef TCP_USER_TIMEOUT
    // TCP sends no probe while data is unacknowledged, so that wait needs a limit too.
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, 1000 * (KEEP_ALIVE_IDLE_S + PROBES * PROBE_S));
#endif
}

static void dial(uint64_t now, uint32_t index) {
    tcp_link *link = &links[index];
    link->fd = open_socket(SOCK_STREAM);
    link->state = DIALLING;
    set_option(link->fd, IPPROTO_TCP, TCP_NODELAY, 1);
    keep_alive(link->fd);
    if (connect(link->fd, (struct sockaddr *)&link->peer, sizeof link->peer) != 0 &&
        errno != EINPROGRESS) {
        lose(now, index);
    }
}

static void finish_dial(uint64_t now, uint32_t index) {
    struct pollfd ready = {.fd = links[index].fd, .events = POLLOUT};
    if (poll(&ready, 1, 0) != 1) {
        return;
    }
    if (ready.revents != POLLOUT) {
        lose(now, index);
        return;
    }
    uint8_t random[8];
    draw_random(random, sizeof random);
    links[index].state = OPEN;
    MUST(rssp2_link_opened(&rbc, now, index, random, sizeof random));
}

static void read_link(uint64_t now, uint32_t index) {
    uint8_t bytes[4096];
    ssize_t len = recv(links[index].fd, bytes, sizeof bytes, 0);
    if (len == 0 || (len < 0 && errno != EAGAIN)) {
        lose(now, index);
    }
    for (ssize_t done = 0; done < len;) {
        size_t taken;
        MUST(rssp2_receive(&rbc, now, index, bytes + done, (size_t)(len - done), &taken));
        take_events(now);
        done += (ssize_t)taken;
    }
}

// Asks for the next packet only once the socket has taken the last, so that a stall is seen.
static void write_link(uint64_t now, uint32_t index) {
    tcp_link *link = &links[index];
    while (link->unsent_len > 0 || rssp2_transmit(&rbc, now, index, link->unsent,
                                                  sizeof link->unsent,
                                                  &link->unsent_len) == RSSP_OK) {
        ssize_t sent = send(link->fd, link->unsent, link->unsent_len, MSG_NOSIGNAL);
        if (sent < 0) {
            if (errno != EAGAIN) {
                lose(now, index);
            }
            return;
        }
        link->unsent_len -= (size_t)sent;
        memmove(link->unsent, link->unsent + sent, link->unsent_len);
    }
}

static void read_links(uint64_t now) {
    MUST(rssp2_tick(&rbc, now));
    for (uint32_t index = 0; index < LINKS; index++) {
        if (links[index].state == DIALLING) {
            finish_dial(now, index);
        } else if (links[index].state == OPEN) {
            read_link(now, index);
        }
    }
}

static void write_links(uint64_t now) {
    take_events(now);
    for (uint32_t index = 0; index < LINKS; index++) {
        if (links[index].state == OPEN) {
            write_link(now, index);
        }
    }
    uint32_t request, index;
    while (rssp2_poll_request(&rbc, &request, &index) == RSSP_OK) {
        hang_up(&links[index]);
        if (request == RSSP2_REQUEST_OPEN) {
            dial(now, index);
        }
    }
}

int main(int argc, char **argv) {
    if (argc < 2) {
        fputs("Usage: rssp2_tcp KEY_FILE [PEER_IP]\n", stderr);
        return EXIT_FAILURE;
    }
    start(argv[1], argc > 2 ? argv[2] : "127.0.0.1");
    uint8_t payload[] = {'C', 'B', 'I', 0};
    uint64_t now = now_ms(), next_send = now;
    for (uint64_t limit = now + PATIENCE_MS; now < limit && echoes < ECHOES_WANTED; now = now_ms()) {
        read_links(now);
        if (now >= next_send && rssp2_send(&rbc, now, payload, sizeof payload) == RSSP_OK) {
            payload[3]++;
            next_send = now + EC_CYCLE_MS;
        }
        write_links(now);
        sleep_until(now + POLL_MS);
    }
    MUST(rssp2_stop(&rbc, now));
    write_links(now);
    MUST(rssp2_wipe(&rbc));
    return echoes >= ECHOES_WANTED ? EXIT_SUCCESS : EXIT_FAILURE;
}

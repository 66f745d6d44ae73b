// An interlocking's RSSP-I link on two UDP networks, in a read-compute-write cycle.
//
// Its peer is `rssp peer --echo examples/config/tcc.toml`. The payload is invented: a tag and the
// number of the cycle. The program ends once it has seen its data come back a few times.
#include "host.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CYCLE_MS = 250, NETWORKS = 2, LOCAL_PORT = 5001, PEER_PORT = 6001 };
enum { ECHOES_WANTED = 5, MAX_CYCLES = 240, MAX_READS_PER_CYCLE = 64 };

static rssp1_link tcc;
static int sockets[NETWORKS];
static struct sockaddr_in peers[NETWORKS];

static void on_event(void *context, const rssp1_event *event) {
    (void)context;
    if (event->kind == RSSP1_EVENT_UP || event->kind == RSSP1_EVENT_DOWN ||
        event->kind == RSSP1_EVENT_CLOCK_WENT_BACK) {
        puts(rssp1_event_name(event->kind));
    } else if (event->kind == RSSP1_EVENT_WRONG_PEER_CYCLE) {
        printf("peer_cycle_ms is wrong: the peer's cycle is about %u ms\n", (unsigned)event->cycles);
    } else if (event->routine == RSSP_FALSE) {
        printf("refused a frame: %s\n", rssp1_reason_name(event->reason));
    }
}

static void start(const char *ip) {
    rssp1_config config;
    MUST(rssp1_config_init(&config, sizeof config, CYCLE_MS, CYCLE_MS));
    config.local_address = 0x8A2A;
    config.local_sid_1 = 0xEA0AC9A3;
    config.local_sid_2 = 0xCB1B1605;
    config.peer_address = 0xE9F8;
    config.peer_sid_1 = 0x13570246;
    config.peer_sid_2 = 0x9BDF8ACE;
    config.local_dataver_1 = config.peer_dataver_1 = 0x0164A0CE;
    config.local_dataver_2 = config.peer_dataver_2 = 0x850AC3F2;
    config.networks = NETWORKS;

    uint8_t random[8];
    draw_random(random, sizeof random);
    MUST(rssp1_self_test());
    MUST(rssp1_init(&tcc, sizeof tcc, &config, now_ms(), random, sizeof random));

    for (uint32_t network = 0; network < NETWORKS; network++) {
        struct sockaddr_in local = socket_address(ip, LOCAL_PORT + network);
        peers[network] = socket_address(ip, PEER_PORT + network);
        sockets[network] = open_socket(SOCK_DGRAM);
        if (bind(sockets[network], (struct sockaddr *)&local, sizeof local) != 0) {
            fail("bind");
        }
    }
}

// The limit on reads keeps a flood from making the cycle late. What waited through a stall is of
// unknown age, so it is discarded until the socket has been empty.
static void read_network(uint64_t now, uint32_t network, bool stalled) {
    static bool discarding[NETWORKS];
    discarding[network] = discarding[network] || stalled;
    for (int reads = 0; reads < MAX_READS_PER_CYCLE; reads++) {
        uint8_t datagram[1500];
        ssize_t len = recv(sockets[network], datagram, sizeof datagram, 0);
        if (len < 0) {
            discarding[network] = false;
            return;
        }
        if (!discarding[network]) {
            MUST(rssp1_receive(&tcc, now, network, datagram, (size_t)len, on_event, NULL));
        }
    }
}

static void write_networks(uint64_t now, const uint8_t *payload, size_t len) {
    uint8_t frames[RSSP1_OUTPUT_LEN];
    rssp1_output output = {.size = sizeof output};
    MUST(rssp1_cycle(&tcc, now, payload, len, frames, sizeof frames, &output, on_event, NULL));
    for (uint32_t network = 0; network < NETWORKS; network++) {
        for (uint32_t i = 0; i < output.count; i++) {
            // A datagram that cannot be sent is a lost frame, which the protocol bears.
            sendto(sockets[network], output.datagram[i], output.len[i], 0,
                   (struct sockaddr *)&peers[network], sizeof peers[network]);
        }
    }
}

int main(int argc, char **argv) {
    start(argc > 1 ? argv[1] : "127.0.0.1");
    int echoes = 0;
    for (uint8_t cycle = 0; cycle < MAX_CYCLES && echoes < ECHOES_WANTED; cycle++) {
        uint64_t due;
        MUST(rssp1_next_cycle(&tcc, &due));
        sleep_until(due);
        uint64_t now = now_ms();
        MUST(rssp1_self_test_slice(cycle));
        for (uint32_t network = 0; network < NETWORKS; network++) {
            read_network(now, network, now >= due + CYCLE_MS);
        }

        const uint8_t ours[] = {'C', 'B', 'I', cycle};
        uint8_t theirs[RSSP1_MAX_PAYLOAD];
        size_t len;
        if (rssp1_current(&tcc, now, theirs, sizeof theirs, &len) != RSSP_OK) {
            printf("cycle %d: no fresh data, so the safe state\n", cycle);
        } else if (len == sizeof ours && memcmp(theirs, ours, 3) == 0) {
            printf("cycle %d: echo of cycle %d\n", cycle, theirs[3]);
            echoes++;
        }
        write_networks(now, ours, sizeof ours);
    }
    return echoes == ECHOES_WANTED ? EXIT_SUCCESS : EXIT_FAILURE;
}

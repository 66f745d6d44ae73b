#include "host.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

void must(rssp_status status, const char *call) {
    if (status != RSSP_OK) {
        fprintf(stderr, "%s: %s\n", call, rssp_status_name(status));
        exit(EXIT_FAILURE);
    }
}

void fail(const char *what) {
    perror(what);
    exit(EXIT_FAILURE);
}

uint64_t now_ms(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

void sleep_until(uint64_t at_ms) {
    for (uint64_t now = now_ms(); now < at_ms; now = now_ms()) {
        poll(NULL, 0, (int)(at_ms - now));
    }
}

void draw_random(uint8_t *bytes, size_t len) {
    if (getentropy(bytes, len) != 0) {
        fail("getentropy");
    }
}

struct sockaddr_in socket_address(const char *ip, uint32_t port) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)port)};
    if (inet_pton(AF_INET, ip, &address.sin_addr) != 1) {
        fprintf(stderr, "%s is not an IPv4 address\n", ip);
        exit(EXIT_FAILURE);
    }
    return address;
}

int open_socket(int type) {
    int fd = socket(AF_INET, type, 0);
    if (fd < 0 || fcntl(fd, F_SETFL, O_NONBLOCK) != 0) {
        fail("socket");
    }
    return fd;
}

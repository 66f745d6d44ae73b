// What the library asks of a POSIX host: a clock, randomness and sockets.
#ifndef HOST_H
#define HOST_H

#include <netinet/in.h>
#include <rssp.h>

// Ends the program unless the call returns RSSP_OK. A real unit would go to its safe state.
#define MUST(call) must(call, #call)
void must(rssp_status status, const char *call);

// Ends the program with the system's last error.
void fail(const char *what);

uint64_t now_ms(void);
void sleep_until(uint64_t at_ms);
void draw_random(uint8_t *bytes, size_t len);
struct sockaddr_in socket_address(const char *ip, uint32_t port);

// A socket that never blocks.
int open_socket(int type);

#endif

// Assertions for the C tests.
#ifndef CHECK_H
#define CHECK_H

#include <rssp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void check_at(int holds, const char *what, const char *found, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s: %s\n", line, what, found);
        exit(EXIT_FAILURE);
    }
}

static inline void expect_at(rssp_status expected, rssp_status found, const char *what, int line) {
    check_at(found == expected, what, rssp_status_name(found), line);
}

#define CHECK(condition) check_at(condition, #condition, "false", __LINE__)
#define EXPECT(status, call) expect_at(status, call, #call, __LINE__)
#define OK(call) EXPECT(RSSP_OK, call)

#define MISALIGNED(pointer) ((void *)((char *)(pointer) + 1))

// Makes `call` with `bad` null, misaligned, blank, filled with ones, and a copy of `live`.
#define REFUSES_BAD(type, live, call)                                                              \
    do {                                                                                           \
        static type other;                                                                         \
        type *bad = NULL;                                                                          \
        EXPECT(RSSP_ERR_NULL, call);                                                               \
        bad = MISALIGNED(live);                                                                    \
        EXPECT(RSSP_ERR_MISALIGNED, call);                                                         \
        bad = memset(&other, 0, sizeof other);                                                     \
        EXPECT(RSSP_ERR_UNINITIALISED, call);                                                      \
        bad = memset(&other, 0xFF, sizeof other);                                                  \
        EXPECT(RSSP_ERR_UNINITIALISED, call);                                                      \
        bad = memcpy(&other, live, sizeof other);                                                  \
        EXPECT(RSSP_ERR_UNINITIALISED, call);                                                      \
    } while (0)

// Makes `call` with `out` null, misaligned, too short, and from a later header.
#define REFUSES_BAD_STRUCT(type, call)                                                             \
    do {                                                                                           \
        type sized = {.size = sizeof sized - 4};                                                   \
        type *out = NULL;                                                                          \
        EXPECT(RSSP_ERR_NULL, call);                                                               \
        out = MISALIGNED(&sized);                                                                  \
        EXPECT(RSSP_ERR_MISALIGNED, call);                                                         \
        out = &sized;                                                                              \
        EXPECT(RSSP_ERR_TOO_SMALL, call);                                                          \
        out->size = sizeof sized + 8;                                                              \
        EXPECT(RSSP_ERR_VERSION, call);                                                            \
    } while (0)

#endif

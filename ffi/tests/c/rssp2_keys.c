// No call leaves a copy of the authentication key on the stack (RSSP-II 7.4.7.6.2).
//
// Each call runs on a stack of this program's own, which is then searched.
#include "check.h"

#include <ucontext.h>

enum { THIRD = 8 };

static const uint8_t key[] = "a key for this test only";
static rssp2_connection cbi, rbc;
static uint8_t stack[1 << 18];

static void init(rssp2_connection *connection, uint32_t role) {
    rssp2_config config;
    OK(rssp2_config_init(&config, sizeof config, role));
    config.local_id = role;
    config.peer_id = RSSP2_INITIATOR + RSSP2_RESPONDER - role;
    OK(rssp2_init(connection, sizeof *connection, &config, key, RSSP2_KEY_LEN));
}

static void init_both(void) {
    init(&cbi, RSSP2_INITIATOR);
    init(&rbc, RSSP2_RESPONDER);
}

static void set_key(void) { OK(rssp2_set_key(&rbc, key, RSSP2_KEY_LEN)); }

static void delete_key(void) { OK(rssp2_set_key(&rbc, NULL, 0)); }

static void derive_a_session_key(void) {
    static const uint8_t random[8] = {1};
    uint8_t request[RSSP2_PACKET_LEN];
    size_t len, taken;
    OK(rssp2_link_opened(&cbi, 0, 0, random, sizeof random));
    OK(rssp2_link_opened(&rbc, 0, 0, random, sizeof random));
    OK(rssp2_transmit(&cbi, 0, 0, request, sizeof request, &len));
    OK(rssp2_receive(&rbc, 0, 0, request, len, &taken));
    CHECK(taken == len);
}

static void leak_on_purpose(void) {
    volatile uint8_t copy[THIRD];
    for (size_t at = 0; at < THIRD; at++) {
        copy[at] = key[THIRD + at];
    }
    CHECK(copy[0] != 0);
}

// Whether a third of the key lies at `bytes`, as it is written or as a little-endian number.
static int is_key(const uint8_t *bytes) {
    for (const uint8_t *third = key; third < key + RSSP2_KEY_LEN; third += THIRD) {
        int forwards = 1, backwards = 1;
        for (size_t at = 0; at < THIRD; at++) {
            // DES ignores the low bit of each byte, so a copy may lack it.
            forwards &= (bytes[at] ^ third[at]) <= 1;
            backwards &= (bytes[at] ^ third[THIRD - 1 - at]) <= 1;
        }
        if (forwards || backwards) {
            return 1;
        }
    }
    return 0;
}

static int leaves_key(void (*call)(void)) {
    static ucontext_t caller, callee;
    memset(stack, 0, sizeof stack);
    // cppcheck-suppress getcontextCalled
    CHECK(getcontext(&callee) == 0);
    callee.uc_stack.ss_sp = stack;
    callee.uc_stack.ss_size = sizeof stack;
    callee.uc_link = &caller;
    // cppcheck-suppress makecontextCalled
    makecontext(&callee, call, 0);
    // cppcheck-suppress swapcontextCalled
    CHECK(swapcontext(&caller, &callee) == 0);
    for (size_t at = 0; at + THIRD <= sizeof stack; at++) {
        if (is_key(stack + at)) {
            return 1;
        }
    }
    return 0;
}

int main(void) {
    CHECK(leaves_key(leak_on_purpose));
    init_both();
    CHECK(!leaves_key(set_key));
    CHECK(!leaves_key(delete_key));
    CHECK(!leaves_key(init_both));
    CHECK(!leaves_key(derive_a_session_key));
    puts("RSSP-II: no key stays on the stack");
    return EXIT_SUCCESS;
}

// The RSSP-II functions, on a virtual clock.
#include "check.h"

enum { CBI, RBC, STEP_MS = 100, LINKS = 2, MAX_AGE_MS = 3000 };

typedef struct {
    rssp2_connection connection;
    int open[LINKS];
    char data[RSSP2_MAX_PAYLOAD + 1];
    rssp2_event last_fault;
} end;

static end ends[2];
static rssp2_connection *const cbi = &ends[CBI].connection, *const rbc = &ends[RBC].connection;
static uint64_t now;
static uint8_t packet[RSSP2_PACKET_LEN];
static size_t len;
static const uint8_t key[] = "a key for this test only", other_key[] = "and one that is not that";

static rssp2_config config_of(uint32_t role) {
    rssp2_config config;
    OK(rssp2_config_init(&config, sizeof config, role));
    config.local_id = role;
    config.peer_id = RSSP2_INITIATOR + RSSP2_RESPONDER - role;
    config.max_payload = RSSP2_MAX_PAYLOAD;
    return config;
}

static void take_events(end *at) {
    rssp2_event event = {.size = sizeof event};
    while (rssp2_poll_event(&at->connection, now, &event) == RSSP_OK) {
        if (event.kind == RSSP2_EVENT_DATA) {
            CHECK(now < event.fresh_until_ms && event.fresh_until_ms <= now + MAX_AGE_MS);
            memcpy(at->data, event.payload, event.payload_len);
            at->data[event.payload_len] = 0;
        } else if (event.kind == RSSP2_EVENT_DOWN || event.kind == RSSP2_EVENT_SETUP_FAILED) {
            at->last_fault = event;
        }
    }
    CHECK(event.kind == 0);
}

static void open_link(end *at, uint32_t link) {
    static uint8_t random[8];
    random[0]++;
    at->open[link] = 1;
    OK(rssp2_link_opened(&at->connection, now, link, random, sizeof random));
}

// Gives `packet` to an end. The responder takes a link only once it has seen the first packet.
static void arrive(end *at, uint32_t link) {
    if (!at->open[link]) {
        uint32_t cause;
        if (at != &ends[RBC] || rssp2_admit(rbc, packet, len, &cause) != RSSP_OK) {
            return;
        }
        open_link(at, link);
    }
    for (size_t done = 0, taken = 0; done < len; done += taken) {
        OK(rssp2_receive(&at->connection, now, link, packet + done, len - done, &taken));
        take_events(at);
    }
}

static void serve(end *at, end *other) {
    uint32_t request, link;
    OK(rssp2_tick(&at->connection, now));
    take_events(at);
    for (link = 0; link < LINKS; link++) {
        while (rssp2_transmit(&at->connection, now, link, packet, sizeof packet, &len) == RSSP_OK) {
            arrive(other, link);
        }
    }
    while (rssp2_poll_request(&at->connection, &request, &link) == RSSP_OK) {
        if (request == RSSP2_REQUEST_OPEN) {
            open_link(at, link);
        } else {
            at->open[link] = other->open[link] = 0;
            OK(rssp2_link_closed(&other->connection, now, link));
        }
    }
}

static void run(uint64_t millis) {
    for (uint64_t until = now + millis; now < until; now += STEP_MS) {
        serve(&ends[CBI], &ends[RBC]);
        serve(&ends[RBC], &ends[CBI]);
    }
}

static void init_both(void) {
    rssp2_config caller = config_of(RSSP2_INITIATOR), called = config_of(RSSP2_RESPONDER);
    memset(ends, 0, sizeof ends);
    OK(rssp2_init(cbi, sizeof *cbi, &caller, key, RSSP2_KEY_LEN));
    OK(rssp2_init(rbc, sizeof *rbc, &called, key, RSSP2_KEY_LEN));
}

static void expect_delivery(const char *text) {
    OK(rssp2_send(cbi, now, (const uint8_t *)text, strlen(text)));
    run(STEP_MS);
    CHECK(strcmp(ends[RBC].data, text) == 0);
}

static int fault_is(const end *at, const char *name) {
    return strcmp(rssp2_cause_name(at->last_fault.cause), name) == 0;
}

static void data_is_delivered_and_counted(void) {
    static char longest[RSSP2_MAX_PAYLOAD + 1];
    memset(longest, 'x', RSSP2_MAX_PAYLOAD);
    expect_delivery("route set");
    expect_delivery(longest);
    rssp2_counters counters = {.size = sizeof counters};
    OK(rssp2_get_counters(rbc, &counters));
    CHECK(counters.delivered == 2 && counters.copies >= 2 && counters.connections == 1);
    rssp2_health health = {.size = sizeof health};
    OK(rssp2_get_health(rbc, &health));
    CHECK(health.state == RSSP2_STATE_UP && health.active_link == RSSP_DEFAULT);
    CHECK(health.link_up[1] == RSSP_TRUE && health.link_up[2] == RSSP_FALSE);
}

static void a_full_queue_asks_for_another_try(void) {
    rssp_status status = RSSP_OK;
    for (int sent = 0; sent < 10 && status == RSSP_OK; sent++) {
        status = rssp2_send(cbi, now, packet, RSSP2_MAX_PAYLOAD);
    }
    EXPECT(RSSP_AGAIN, status);
}

static void silence_ends_the_connection_in_time(void) {
    rssp2_config config = config_of(RSSP2_RESPONDER);
    rssp2_timings timings = {.size = sizeof timings};
    OK(rssp2_config_timings(&config, 10, &timings));
    CHECK(timings.reconnect_in_transit_ms < timings.reconnect_ms);
    for (uint64_t limit = now + timings.down_ms; rssp2_is_up(rbc, now) == RSSP_OK;) {
        OK(rssp2_next_deadline(rbc, &now));
        CHECK(now <= limit);
    }
    EXPECT(RSSP_DOWN, rssp2_send(rbc, now, packet, 1));
}

static void a_new_key_counts_from_the_next_connection(void) {
    OK(rssp2_set_key(cbi, other_key, RSSP2_KEY_LEN));
    expect_delivery("old session");
    OK(rssp2_disconnect(cbi, now, 7));
    run(STEP_MS);
    CHECK(fault_is(&ends[RBC], "peer_released") && ends[RBC].last_fault.sub_reason == 7);
    run(3000);
    EXPECT(RSSP_DOWN, rssp2_is_up(cbi, now));
    CHECK(fault_is(&ends[CBI], "wrong_key"));

    uint32_t cause;
    uint64_t dropped, raised, failures = 0;
    for (size_t index = 0; rssp2_get_faults(cbi, index, &cause, &dropped, &raised) == RSSP_OK;
         index++) {
        failures += cause == ends[CBI].last_fault.cause ? raised : 0;
    }
    CHECK(failures > 0);

    OK(rssp2_set_key(rbc, other_key, RSSP2_KEY_LEN));
    run(3000);
    expect_delivery("new session");
    OK(rssp2_set_key(cbi, NULL, 0));
    OK(rssp2_disconnect(cbi, now, 0));
    run(3000);
    CHECK(fault_is(&ends[CBI], "no_key"));
}

static void a_stopped_end_waits_for_its_start(void) {
    OK(rssp2_stop(cbi, now));
    run(5000);
    EXPECT(RSSP_DOWN, rssp2_is_up(rbc, now));
    OK(rssp2_start(cbi, now));
    run(3000);
    expect_delivery("new main");
}

static void a_stranger_is_not_admitted(void) {
    uint32_t request, link, cause;
    rssp2_config stranger = config_of(RSSP2_INITIATOR);
    stranger.local_id = 9;
    OK(rssp2_init(cbi, sizeof *cbi, &stranger, key, RSSP2_KEY_LEN));
    OK(rssp2_tick(cbi, now));
    OK(rssp2_poll_request(cbi, &request, &link));
    open_link(&ends[CBI], link);
    OK(rssp2_transmit(cbi, now, link, packet, sizeof packet, &len));
    EXPECT(RSSP_AGAIN, rssp2_admit(rbc, packet, 3, &cause));
    EXPECT(RSSP_AGAIN, rssp2_admit(rbc, packet, len - 1, &cause));
    EXPECT(RSSP_REFUSED, rssp2_admit(rbc, packet, len, &cause));
    CHECK(strcmp(rssp2_cause_name(cause), "unknown_caller") == 0);
    packet[3] ^= 1;
    EXPECT(RSSP_REFUSED, rssp2_admit(rbc, packet, len, &cause));
    CHECK(strcmp(rssp2_cause_name(cause), "checksum") == 0);
}

static void the_digest_follows_the_state_and_a_wipe_leaves_zeros(void) {
    uint64_t before, after;
    OK(rssp2_digest(rbc, &before));
    expect_delivery("x");
    OK(rssp2_digest(rbc, &after));
    CHECK(before != after);
    OK(rssp2_wipe(rbc));
    for (size_t word = 0; word < RSSP2_CONNECTION_WORDS; word++) {
        CHECK(rbc->opaque[word] == 0);
    }
    EXPECT(RSSP_ERR_UNINITIALISED, rssp2_tick(rbc, now));
}

static void the_greatest_age_and_the_events_can_be_shown(void) {
    rssp2_config config = config_of(RSSP2_INITIATOR);
    uint64_t age_ms;
    OK(rssp2_config_greatest_age(&config, &age_ms));
    CHECK(age_ms == 3092);
    config.defence = RSSP2_DEFENCE_EC;
    OK(rssp2_config_greatest_age(&config, &age_ms));
    CHECK(age_ms == 4748);
    EXPECT(RSSP_ERR_NULL, rssp2_config_greatest_age(&config, NULL));
    config.links = 0;
    EXPECT(RSSP_ERR_CONFIG, rssp2_config_greatest_age(&config, &age_ms));
    CHECK(strcmp(rssp2_event_name(RSSP2_EVENT_LINK_DOWN), "link_down") == 0);
    CHECK(strcmp(rssp2_event_name(0), "unknown") == 0);
}

static void a_bad_configuration_or_key_is_refused(void) {
    const uint8_t weak[RSSP2_KEY_LEN] = {0};
    char text[200];
    rssp2_config config = config_of(RSSP2_INITIATOR);
    EXPECT(RSSP_ERR_WEAK_KEY, rssp2_set_key(cbi, weak, sizeof weak));
    EXPECT(RSSP_ERR_WEAK_KEY, rssp2_init(cbi, sizeof *cbi, &config, weak, sizeof weak));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp2_init(cbi, sizeof *cbi, &config, key, 16));
    EXPECT(RSSP_ERR_ARGUMENT, rssp2_init(cbi, sizeof *cbi, &config, key, 25));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp2_init(cbi, 8, &config, key, RSSP2_KEY_LEN));
    REFUSES_BAD_STRUCT(rssp2_config, rssp2_init(cbi, sizeof *cbi, out, key, RSSP2_KEY_LEN));
    config.ale_redial_ms = 0;
    EXPECT(RSSP_ERR_CONFIG, rssp2_config_check(&config, text, sizeof text));
    CHECK(strstr(text, "redial_ms is 0") != NULL);
    config.defence = 3;
    EXPECT(RSSP_ERR_CONFIG, rssp2_config_check(&config, text, sizeof text));
    CHECK(strcmp(text, "defence is out of range\n") == 0);
    EXPECT(RSSP_ERR_ARGUMENT, rssp2_config_init(&config, sizeof config, 0));
}

static void bad_connections_are_refused(void) {
    uint64_t number;
    uint32_t one, two;
    rssp2_event event = {.size = sizeof event};
    rssp2_health health = {.size = sizeof health};
    rssp2_counters counters = {.size = sizeof counters};
#define REFUSES(call) REFUSES_BAD(rssp2_connection, cbi, call)
    REFUSES(rssp2_wipe(bad));
    REFUSES(rssp2_set_key(bad, key, RSSP2_KEY_LEN));
    REFUSES(rssp2_tick(bad, now));
    REFUSES(rssp2_next_deadline(bad, &number));
    REFUSES(rssp2_is_up(bad, now));
    REFUSES(rssp2_send(bad, now, packet, 1));
    REFUSES(rssp2_disconnect(bad, now, 0));
    REFUSES(rssp2_stop(bad, now));
    REFUSES(rssp2_start(bad, now));
    REFUSES(rssp2_digest(bad, &number));
    REFUSES(rssp2_poll_event(bad, now, &event));
    REFUSES(rssp2_poll_request(bad, &one, &two));
    REFUSES(rssp2_admit(bad, packet, 10, &one));
    REFUSES(rssp2_link_opened(bad, now, 0, key, 8));
    REFUSES(rssp2_link_closed(bad, now, 0));
    REFUSES(rssp2_receive(bad, now, 0, packet, 10, &len));
    REFUSES(rssp2_transmit(bad, now, 0, packet, sizeof packet, &len));
    REFUSES(rssp2_get_health(bad, &health));
    REFUSES(rssp2_get_counters(bad, &counters));
    REFUSES(rssp2_get_faults(bad, 0, &one, &number, &number));
    EXPECT(RSSP_ERR_UNINITIALISED, rssp1_is_up((const void *)cbi, now));
}

static void bad_arguments_are_refused(void) {
    REFUSES_BAD_STRUCT(rssp2_event, rssp2_poll_event(cbi, now, out));
    REFUSES_BAD_STRUCT(rssp2_health, rssp2_get_health(cbi, out));
    REFUSES_BAD_STRUCT(rssp2_counters, rssp2_get_counters(cbi, out));
    EXPECT(RSSP_ERR_NULL, rssp2_send(cbi, now, NULL, 1));
    EXPECT(RSSP_ERR_ARGUMENT, rssp2_send(cbi, now, (const uint8_t *)&cbi->opaque[900], 4));
    EXPECT(RSSP_ERR_PAYLOAD_LENGTH, rssp2_send(cbi, now, packet, 0));
    EXPECT(RSSP_ERR_PAYLOAD_LENGTH, rssp2_send(cbi, now, packet, RSSP2_MAX_PAYLOAD + 1));
    EXPECT(RSSP_ERR_ARGUMENT, rssp2_link_closed(cbi, now, LINKS));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp2_link_opened(cbi, now, 0, key, 7));
    EXPECT(RSSP_ERR_NULL, rssp2_receive(cbi, now, 0, packet, 1, NULL));
    EXPECT(RSSP_ERR_ARGUMENT, rssp2_receive(cbi, now, 0, packet, SIZE_MAX, &len));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp2_transmit(cbi, now, 0, packet, 0, &len));
    EXPECT(RSSP_ERR_NULL, rssp2_poll_request(cbi, NULL, NULL));
    expect_delivery("unharmed");
}

int main(void) {
    void (*const tests[])(void) = {
        data_is_delivered_and_counted,
        a_full_queue_asks_for_another_try,
        silence_ends_the_connection_in_time,
        a_new_key_counts_from_the_next_connection,
        a_stopped_end_waits_for_its_start,
        a_stranger_is_not_admitted,
        the_digest_follows_the_state_and_a_wipe_leaves_zeros,
        the_greatest_age_and_the_events_can_be_shown,
        a_bad_configuration_or_key_is_refused,
        bad_connections_are_refused,
        bad_arguments_are_refused,
    };
    const size_t count = sizeof tests / sizeof *tests;
    OK(rssp2_self_test());
    for (size_t test = 0; test < count; test++) {
        init_both();
        run(2000);
        OK(rssp2_is_up(rbc, now));
        tests[test]();
    }
    printf("RSSP-II: %zu tests passed\n", count);
    return EXIT_SUCCESS;
}

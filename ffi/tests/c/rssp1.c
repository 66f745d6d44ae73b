// The RSSP-I functions, on a virtual clock.
#include "check.h"

enum { CYCLE_MS = 250 };

static rssp1_link cbi, standby, tcc;
static uint64_t now;
static uint8_t frames[RSSP1_OUTPUT_LEN], bytes[RSSP1_SNAPSHOT_LEN];
static rssp1_output output = {.size = sizeof output};
static size_t len;
static const uint8_t seed[8] = {1, 2, 3, 4, 5, 6, 7, 8};

static rssp1_config config_of(uint32_t local, uint32_t peer) {
    rssp1_config config;
    OK(rssp1_config_init(&config, sizeof config, CYCLE_MS, CYCLE_MS));
    config.local_address = config.local_sid_1 = config.local_sid_2 = local;
    config.peer_address = config.peer_sid_1 = config.peer_sid_2 = peer;
    return config;
}

static void init(rssp1_link *link, const rssp1_config *config) {
    OK(rssp1_init(link, sizeof *link, config, now, seed, sizeof seed));
}

static void end_cycle(rssp1_link *link, const char *text) {
    const uint8_t *payload = (const uint8_t *)text;
    OK(rssp1_cycle(link, now, payload, strlen(text), frames, sizeof frames, &output, NULL, NULL));
}

static void deliver(rssp1_link *link) {
    for (uint32_t i = 0; i < output.count; i++) {
        OK(rssp1_receive(link, now, 0, output.datagram[i], output.len[i], NULL, NULL));
    }
}

static void exchange(rssp1_link *main_unit, const char *text) {
    now += CYCLE_MS;
    end_cycle(main_unit, text);
    deliver(&tcc);
    end_cycle(&tcc, "track free");
    deliver(main_unit);
}

static void connect_all(void) {
    rssp1_config ours = config_of(1, 2), theirs = config_of(2, 1);
    init(&cbi, &ours);
    init(&tcc, &theirs);
    ours.unit = RSSP1_UNIT_B;
    ours.role = RSSP1_STANDBY;
    init(&standby, &ours);
    EXPECT(RSSP_DOWN, rssp1_is_up(&tcc, now));
    for (int cycle = 0; cycle < 5; cycle++) {
        exchange(&cbi, "route set");
    }
}

static void expect_current(const rssp1_link *link, const char *text) {
    OK(rssp1_current(link, now, bytes, sizeof bytes, &len));
    CHECK(len == strlen(text) && memcmp(bytes, text, len) == 0);
}

static void data_expires_and_leaves_nothing_behind(void) {
    rssp1_config config = config_of(2, 1);
    rssp1_timings timings = {.size = sizeof timings};
    OK(rssp1_config_timings(&config, &timings));
    CHECK(timings.max_age_ms == 3500);
    expect_current(&tcc, "route set");
    EXPECT(RSSP_DOWN, rssp1_current(&tcc, now + timings.down_within_ms, bytes, sizeof bytes, &len));
    CHECK(len == 0 && bytes[0] == 0);
    EXPECT(RSSP_ERR_TOO_SMALL, rssp1_current(&tcc, now, bytes, 3, &len));
}

static void the_age_is_bounded_unless_that_is_turned_off(void) {
    char text[200];
    uint64_t age_ms;
    rssp1_config config = config_of(1, 2);
    OK(rssp1_config_greatest_age(&config, &age_ms));
    CHECK(age_ms == 5500);
    config.max_lag_ms = RSSP_DEFAULT;
    OK(rssp1_config_greatest_age(&config, &age_ms));
    OK(rssp1_config_check(&config, text, sizeof text));
    CHECK(age_ms == UINT64_MAX && strstr(text, "max_lag_ms is off") != NULL);
    EXPECT(RSSP_ERR_NULL, rssp1_config_greatest_age(&config, NULL));
}

static void a_peer_without_sids_draws_a_warning(void) {
    char text[200];
    rssp1_config config = config_of(1, 2);
    config.peer_sid_1 = config.peer_sid_2 = 0;
    OK(rssp1_config_check(&config, text, sizeof text));
    CHECK(strstr(text, "SID is 0") != NULL);
}

static void one_call_gives_the_draft(void) {
    rssp1_config config = config_of(1, 2);
    OK(rssp1_config_follow_draft(&config));
    CHECK(config.timeout_cycles == 12 && config.peer_address == 2);
    init(&cbi, &config);
    EXPECT(RSSP_ERR_PAYLOAD_LENGTH,
           rssp1_cycle(&cbi, now, seed, 3, frames, sizeof frames, &output, NULL, NULL));
    end_cycle(&cbi, "even");
    EXPECT(RSSP_ERR_NULL, rssp1_config_follow_draft(NULL));
}

static void a_link_can_start_just_before_the_wrap(void) {
    rssp1_config config = config_of(1, 2);
    OK(rssp1_init_numbered(&cbi, sizeof cbi, &config, now, seed, sizeof seed, UINT32_MAX - 1));
    end_cycle(&cbi, "route set");
    CHECK(memcmp(output.datagram[0] + 6, "\xFF\xFF\xFF\xFF", 4) == 0);
}

static void keep_event(void *context, const rssp1_event *event) {
    *(rssp1_event *)context = *event;
    EXPECT(RSSP_ERR_REENTERED, rssp1_is_up(&tcc, now));
    rssp1_config config = config_of(2, 1);
    EXPECT(RSSP_ERR_REENTERED, rssp1_init(&tcc, sizeof tcc, &config, now, seed, sizeof seed));
}

static void a_clock_that_goes_back_takes_the_link_down(void) {
    rssp1_event event = {0};
    OK(rssp1_cycle(&tcc, now - 1000, NULL, 0, frames, sizeof frames, &output, keep_event, &event));
    CHECK(strcmp(rssp1_event_name(event.kind), "down") == 0);
    CHECK(strcmp(rssp1_event_name(RSSP1_EVENT_CLOCK_WENT_BACK), "clock_went_back") == 0);
    CHECK(strcmp(rssp1_event_name(0), "unknown") == 0);
}

static void events_and_counters_name_the_reason(void) {
    rssp1_event event = {0};
    now += CYCLE_MS;
    end_cycle(&cbi, "abc");
    OK(rssp1_receive(&tcc, now, 0, frames, output.total_len, keep_event, &event));
    CHECK(event.kind == RSSP1_EVENT_DATA && event.payload_len == 3 && event.payload[2] == 'c');
    frames[20] ^= 1;
    OK(rssp1_receive(&tcc, now, 0, frames, output.total_len, keep_event, &event));
    CHECK(event.kind == RSSP1_EVENT_DROPPED && event.routine == RSSP_FALSE);
    CHECK(strcmp(rssp1_reason_name(event.reason), "crc16") == 0);
    CHECK(strcmp(rssp1_reason_name(0), "unknown") == 0);

    uint32_t reason, count, damaged = 0;
    for (size_t index = 0; rssp1_get_drops(&tcc, index, &reason, &count) == RSSP_OK; index++) {
        CHECK(strcmp(rssp1_reason_name(reason), "unknown") != 0);
        damaged += reason == event.reason ? count : 0;
    }
    CHECK(damaged == 1);
    rssp1_counters counters = {.size = sizeof counters};
    OK(rssp1_get_counters(&tcc, &counters));
    CHECK(counters.alignments == 1 && counters.delivered > 1 && counters.downs == 0);
    rssp1_health health = {.size = sizeof health};
    OK(rssp1_get_health(&tcc, &health));
    CHECK(health.network_up[0] == RSSP_TRUE && health.network_up[1] == RSSP_FALSE);
    CHECK(health.peer_unit[0] == RSSP1_PEER_MAIN && health.peer_unit[1] == RSSP1_PEER_SILENT);
    CHECK(health.hears[0][0] == RSSP_TRUE && health.fresh_until_ms > now);
}

static void the_peer_does_not_notice_a_switch_over(void) {
    OK(rssp1_snapshot(&cbi, now, bytes, sizeof bytes, &len));
    OK(rssp1_restore(&standby, now, bytes, len, NULL, NULL));
    expect_current(&standby, "track free");
    OK(rssp1_set_role(&standby, RSSP1_MAIN));
    exchange(&standby, "from unit B");
    expect_current(&tcc, "from unit B");
}

static void bad_snapshots_are_refused(void) {
    OK(rssp1_snapshot(&tcc, now, bytes, sizeof bytes, &len));
    EXPECT(RSSP_ERR_SNAPSHOT_FOREIGN, rssp1_restore(&standby, now, bytes, len, NULL, NULL));
    OK(rssp1_snapshot(&cbi, now, bytes, sizeof bytes, &len));
    EXPECT(RSSP_ERR_NOT_STANDBY, rssp1_restore(&cbi, now, bytes, len, NULL, NULL));
    EXPECT(RSSP_ERR_SNAPSHOT_STALE, rssp1_restore(&standby, now + 1000, bytes, len, NULL, NULL));
    OK(rssp1_restore(&standby, now, bytes, len, NULL, NULL));
    EXPECT(RSSP_ERR_SNAPSHOT_DAMAGED, rssp1_restore(&standby, now, bytes, len - 1, NULL, NULL));
    EXPECT(RSSP_DOWN, rssp1_is_up(&standby, now));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp1_snapshot(&cbi, now, bytes, 10, &len));
}

static void the_decision_waits_for_its_hold_time(void) {
    rssp_switch_over decision;
    OK(rssp_switch_over_init(&decision, sizeof decision, 500));
    EXPECT(RSSP_STAY, rssp_switch_over_decide(&decision, 0, RSSP_FALSE, RSSP_TRUE));
    EXPECT(RSSP_SWITCH_OVER, rssp_switch_over_decide(&decision, 500, RSSP_FALSE, RSSP_TRUE));
    EXPECT(RSSP_STAY, rssp_switch_over_decide(&decision, 750, RSSP_TRUE, RSSP_TRUE));
    EXPECT(RSSP_ERR_ARGUMENT, rssp_switch_over_decide(&decision, 750, 0, 1));
    REFUSES_BAD(rssp_switch_over, &decision, rssp_switch_over_decide(bad, 0, RSSP_TRUE, RSSP_TRUE));
}

static void two_cpus_agree_until_their_inputs_differ(void) {
    rssp1_config config = config_of(1, 2);
    uint64_t one, two;
    init(&cbi, &config);
    init(&standby, &config);
    OK(rssp1_digest(&cbi, &one));
    OK(rssp1_digest(&standby, &two));
    CHECK(one == two);
    end_cycle(&cbi, "x");
    OK(rssp1_digest(&cbi, &one));
    CHECK(one != two);
}

static void pass_frame(void *link, const uint8_t *frame, size_t frame_len) {
    OK(rssp1_receive(link, now, 0, frame, frame_len, NULL, NULL));
}

static void a_serial_line_with_noise_delivers(void) {
    static rssp1_deframer line;
    uint64_t noise;
    OK(rssp1_deframer_init(&line, sizeof line, RSSP1_MAX_PAYLOAD));
    OK(rssp1_deframer_push(&line, (const uint8_t *)"noise", 5, pass_frame, &tcc));
    now += CYCLE_MS;
    end_cycle(&cbi, "over the wire");
    for (size_t at = 0; at < output.total_len; at++) {
        OK(rssp1_deframer_push(&line, &frames[at], 1, pass_frame, &tcc));
    }
    expect_current(&tcc, "over the wire");
    OK(rssp1_deframer_noise(&line, &noise));
    CHECK(noise > 0 && noise <= 5);
    EXPECT(RSSP_ERR_NULL, rssp1_deframer_push(&line, frames, 1, NULL, NULL));
    REFUSES_BAD(rssp1_deframer, &line, rssp1_deframer_push(bad, frames, 1, pass_frame, &tcc));
    REFUSES_BAD(rssp1_deframer, &line, rssp1_deframer_noise(bad, &noise));
}

static void a_bad_configuration_is_explained(void) {
    char text[200];
    rssp1_config config = config_of(1, 2);
    OK(rssp1_config_check(&config, text, sizeof text));
    CHECK(text[0] == 0);
    config.local_address = 0xFFFF;
    OK(rssp1_config_check(&config, text, sizeof text));
    CHECK(strstr(text, "special meaning") != NULL);
    config.window = 1;
    EXPECT(RSSP_ERR_CONFIG, rssp1_config_check(&config, text, sizeof text));
    CHECK(strstr(text, "window is 1") == text);
    config.peer_address = 0x10000;
    EXPECT(RSSP_ERR_CONFIG, rssp1_config_check(&config, text, 13));
    CHECK(strcmp(text, "peer_address") == 0);

    // The link that was there before must not live on.
    EXPECT(RSSP_ERR_CONFIG, rssp1_init(&tcc, sizeof tcc, &config, now, seed, sizeof seed));
    EXPECT(RSSP_ERR_UNINITIALISED, rssp1_is_up(&tcc, now));
}

static void bad_links_are_refused(void) {
    uint64_t number;
    uint32_t word;
    rssp1_health health = {.size = sizeof health};
    rssp1_counters counters = {.size = sizeof counters};
#define REFUSES(call) REFUSES_BAD(rssp1_link, &cbi, call)
    REFUSES(rssp1_receive(bad, now, 0, frames, 20, NULL, NULL));
    REFUSES(rssp1_cycle(bad, now, NULL, 0, frames, sizeof frames, &output, NULL, NULL));
    CHECK(output.count == 0);
    REFUSES(rssp1_current(bad, now, bytes, sizeof bytes, &len));
    REFUSES(rssp1_is_up(bad, now));
    REFUSES(rssp1_next_cycle(bad, &number));
    REFUSES(rssp1_snapshot(bad, now, bytes, sizeof bytes, &len));
    REFUSES(rssp1_restore(bad, now, bytes, 200, NULL, NULL));
    REFUSES(rssp1_set_role(bad, RSSP1_MAIN));
    REFUSES(rssp1_digest(bad, &number));
    REFUSES(rssp1_get_health(bad, &health));
    REFUSES(rssp1_get_counters(bad, &counters));
    REFUSES(rssp1_get_drops(bad, 0, &word, &word));
}

static void bad_arguments_are_refused(void) {
    rssp1_config config = config_of(1, 2);
    uint64_t number;
    EXPECT(RSSP_ERR_TOO_SMALL, rssp1_config_init(&config, 4, 1, 1));
    EXPECT(RSSP_ERR_NULL, rssp1_init(NULL, sizeof tcc, &config, now, seed, 8));
    EXPECT(RSSP_ERR_MISALIGNED, rssp1_init(MISALIGNED(&tcc), sizeof tcc, &config, now, seed, 8));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp1_init(&tcc, sizeof tcc - 1, &config, now, seed, 8));
    EXPECT(RSSP_ERR_TOO_SMALL, rssp1_init(&tcc, sizeof tcc, &config, now, seed, 7));
    EXPECT(RSSP_ERR_NULL, rssp1_init(&tcc, sizeof tcc, &config, now, NULL, 8));
    REFUSES_BAD_STRUCT(rssp1_config, rssp1_init(&tcc, sizeof tcc, out, now, seed, 8));
    REFUSES_BAD_STRUCT(rssp1_timings, rssp1_config_timings(&config, out));
    REFUSES_BAD_STRUCT(rssp1_health, rssp1_get_health(&cbi, out));
    REFUSES_BAD_STRUCT(rssp1_counters, rssp1_get_counters(&cbi, out));
    REFUSES_BAD_STRUCT(rssp1_output, rssp1_cycle(&cbi, now, NULL, 0, frames, 200, out, NULL, NULL));
    EXPECT(RSSP_ERR_NULL, rssp1_receive(&cbi, now, 0, NULL, 20, NULL, NULL));
    EXPECT(RSSP_ERR_ARGUMENT, rssp1_receive(&cbi, now, 2, frames, 20, NULL, NULL));
    EXPECT(RSSP_ERR_ARGUMENT, rssp1_receive(&cbi, now, 0, frames, SIZE_MAX, NULL, NULL));
    EXPECT(RSSP_ERR_ARGUMENT, rssp1_set_role(&cbi, RSSP1_MAIN ^ 1));
    EXPECT(RSSP_ERR_NULL, rssp1_current(&cbi, now, NULL, 10, &len));
    EXPECT(RSSP_ERR_NULL, rssp1_current(&cbi, now, bytes, sizeof bytes, NULL));
    EXPECT(RSSP_ERR_MISALIGNED, rssp1_digest(&cbi, MISALIGNED(&number)));
#define CYCLE(payload, length, room) \
    rssp1_cycle(&cbi, now, payload, length, frames, room, &output, NULL, NULL)
    EXPECT(RSSP_ERR_NULL, CYCLE(NULL, 4, sizeof frames));
    EXPECT(RSSP_ERR_PAYLOAD_LENGTH, CYCLE(bytes, 0, sizeof frames));
    EXPECT(RSSP_ERR_PAYLOAD_LENGTH, CYCLE(bytes, 481, sizeof frames));
    EXPECT(RSSP_ERR_TOO_SMALL, CYCLE(bytes, 4, 10));
    EXPECT(RSSP_ERR_ARGUMENT, CYCLE(frames + 20, 4, sizeof frames));
    OK(CYCLE(NULL, 0, sizeof frames));
    CHECK(output.count == 0);
}

static void the_longest_payload_passes(void) {
    static char text[RSSP1_MAX_PAYLOAD + 1];
    rssp1_config ours = config_of(1, 2), theirs = config_of(2, 1);
    ours.max_payload = theirs.max_payload = RSSP1_MAX_PAYLOAD;
    init(&cbi, &ours);
    init(&tcc, &theirs);
    memset(text, 'x', RSSP1_MAX_PAYLOAD);
    for (int cycle = 0; cycle < 5; cycle++) {
        exchange(&cbi, text);
    }
    expect_current(&tcc, text);
    ours.max_payload++;
    EXPECT(RSSP_ERR_CONFIG, rssp1_init(&cbi, sizeof cbi, &ours, now, seed, sizeof seed));
}

int main(void) {
    void (*const tests[])(void) = {
        data_expires_and_leaves_nothing_behind,
        the_age_is_bounded_unless_that_is_turned_off,
        a_peer_without_sids_draws_a_warning,
        one_call_gives_the_draft,
        a_clock_that_goes_back_takes_the_link_down,
        a_link_can_start_just_before_the_wrap,
        events_and_counters_name_the_reason,
        the_peer_does_not_notice_a_switch_over,
        bad_snapshots_are_refused,
        the_decision_waits_for_its_hold_time,
        two_cpus_agree_until_their_inputs_differ,
        a_serial_line_with_noise_delivers,
        a_bad_configuration_is_explained,
        bad_links_are_refused,
        bad_arguments_are_refused,
        the_longest_payload_passes,
    };
    const size_t count = sizeof tests / sizeof *tests;
    OK(rssp1_self_test());
    for (size_t test = 0; test < count; test++) {
        connect_all();
        tests[test]();
    }
    printf("RSSP-I: %zu tests passed\n", count);
    return EXIT_SUCCESS;
}

/* The quick forms of the event path, against the plain ones. */
#include "engine/hash.h"
#include "engine/net/batch.h"
#include "test/suite.h"

enum {
    MOST = 19,
    LONGEST = 75
};

START_TEST(hashing_side_by_side_changes_no_hash)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed((guint32)_i);
    uint8_t bytes[MOST][LONGEST];
    const uint8_t *starts[MOST];
    for (size_t i = 0; i < MOST; i++) {
        starts[i] = bytes[i];
        for (size_t at = 0; at < LONGEST; at++)
            bytes[i][at] = (uint8_t)g_rand_int(dice);
    }
    for (size_t size = 0; size <= LONGEST; size++) {
        uint64_t hashes[MOST];
        for (size_t i = 0; i < MOST; i++)
            hashes[i] = ~i;
        es_hash_many(hashes, starts, (size_t)_i, size);
        for (size_t i = 0; i < MOST; i++)
            ck_assert_uint_eq(hashes[i], i < (size_t)_i ? es_hash_bytes(~i, bytes[i], size) : ~i);
    }
}
END_TEST

/* Stored digests depend on it: the size, and then each odd byte, are shifted into one word. */
START_TEST(the_odd_bytes_of_a_payload_are_hashed_as_one_word)
{
    static const uint8_t bytes[] = {0x81, 0x92, 0xa3, 0xb4, 0xc5, 0xd6, 0xe7};
    static const uint64_t words[] = {
        0x0,         0x181,         0x28192,         0x38192a3,
        0x48192a3b4, 0x58192a3b4c5, 0x68192a3b4c5d6, 0x78192a3b4c5d6e7};
    for (size_t size = 0; size <= sizeof bytes; size++)
        ck_assert_uint_eq(es_hash_bytes(9, bytes, size), es_hash_word(9, words[size]));
}
END_TEST

static void assert_read_back(const es_message *sent, bool is_short)
{
    ck_assert(es_message_is_short(sent) == is_short);
    const es_short_event shortened = es_message_shorten(sent);
    const uint8_t *const record = is_short ? (const uint8_t *)&shortened : (const uint8_t *)sent;
    es_message read;
    ck_assert_ptr_eq(es_batch_read(record, &read),
                     record + (is_short ? sizeof shortened : sizeof *sent));
    ck_assert(es_stamp_equal(&read.stamp, &sent->stamp));
    ck_assert(read.target == sent->target && read.size == sent->size && read.control == 0);
}

START_TEST(only_what_fits_takes_the_short_form)
{
    const es_message largest = {.stamp = {.time = _i ? 1.7e308 : 0,
                                          .key = UINT64_MAX,
                                          .sender = UINT32_MAX,
                                          .seq = UINT32_MAX,
                                          .depth = 15,
                                          .tag = (1 << 17) - 1},
                                .size = 2047,
                                .target = UINT32_MAX};
    assert_read_back(&largest, true);
    for (uint32_t field = 0; field < 6; field++) {
        es_message beyond = largest;
        beyond.stamp.sender += field == 0;
        beyond.stamp.seq += field == 1;
        beyond.stamp.depth += field == 2;
        beyond.stamp.tag += field == 3;
        beyond.size += field == 4;
        beyond.target += field == 5;
        assert_read_back(&beyond, false);
    }
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("records");
    tcase_add_test(tests, the_odd_bytes_of_a_payload_are_hashed_as_one_word);
    tcase_add_loop_test(tests, hashing_side_by_side_changes_no_hash, 0, MOST + 1);
    tcase_add_loop_test(tests, only_what_fits_takes_the_short_form, 0, 2);
    return run_suite("records", tests);
}

#include <criterion/criterion.h>

#include "service/base/array.h"
#include "service/base/lru_cache.h"
#include "service/base/random.h"
#include "tests/support/timeout.h"

TestSuite(containers, .timeout = TEST_TIMEOUT);

Test(containers, hash_map_matches_an_array_under_random_insertion_and_removal) {
    constexpr int KEY_COUNT = 200;
    static char values[KEY_COUNT];
    bool is_present[KEY_COUNT] = {};
    random_generator generator = {1};
    hash_map map = {};
    for (int step = 0; step < 5000; step++) {
        const int index = random_draw_index(&generator, KEY_COUNT);
        if (is_present[index]) {
            hash_map_replace(&map, index + 1, nullptr);
        } else {
            *hash_map_get_or_insert(&map, nullptr, index + 1) = &values[index];
        }
        is_present[index] = !is_present[index];
        size_t mismatch_count = 0, expected_count = 0;
        for (int i = 0; i < KEY_COUNT; i++) {
            mismatch_count += hash_map_get(&map, i + 1) != (is_present[i] ? &values[i] : nullptr);
            expected_count += is_present[i];
        }
        cr_assert(mismatch_count == 0 && map.count == expected_count, "step %d", step);
    }
    free(map.entries);
}

static bool is_same_entry(const lru_entry *entry, const void *key) {
    return entry == key;
}

Test(containers, lru_cache_evicts_the_oldest_unpinned_entries) {
    constexpr uint64_t COLLIDING_HASH = 0;
    lru_entry entries[4];
    lru_cache cache = {};
    for (size_t i = 0; i < ARRAY_LENGTH(entries); i++) {
        cr_assert(lru_cache_insert(&cache, &entries[i], COLLIDING_HASH, 10));
    }
    cr_expect_eq(lru_cache_get(&cache, COLLIDING_HASH, is_same_entry, &entries[0]), &entries[0]);
    entries[1].pin_count++;

    cr_expect_eq(lru_cache_evict(&cache, SIZE_MAX, 30), &entries[2]);
    cr_expect_null(lru_cache_get(&cache, COLLIDING_HASH, is_same_entry, &entries[2]));
    const lru_entry *evicted = lru_cache_evict(&cache, 0, SIZE_MAX);
    cr_expect(evicted == &entries[0] && evicted->older == &entries[3]);
    cr_expect(cache.count == 1 && cache.bytes == 10 && cache.oldest == &entries[1]);
    lru_cache_free(&cache);
}

Test(containers, array_rejects_a_size_that_overflows) {
    ARRAY(double) values = {};
    cr_assert(ARRAY_PUSH(&values, 1.5));
    cr_expect_not(ARRAY_RESERVE(&values, SIZE_MAX));
    cr_expect_not(ARRAY_RESERVE(&values, SIZE_MAX / 4));
    cr_expect(values.count == 1 && values.items[0] == 1.5);
    ARRAY_FREE(&values);
}

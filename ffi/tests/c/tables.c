// Damages every byte of this program's own tables in turn, and expects the self-test to notice.
//
// Each line of stdin is a table as `nm -S` lists it. Link with -no-pie, so that the addresses hold.
#include "check.h"

#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

extern char __executable_start, end;

// Tries each slice once, beginning with the one that last failed: the next entry is near it.
static int self_test_fails(rssp_status (*slice)(uint32_t)) {
    static uint32_t counter;
    for (int tried = 0; tried < RSSP_SELF_TEST_SLICES; tried++, counter++) {
        if (slice(counter) != RSSP_OK) {
            return 1;
        }
    }
    return 0;
}

// The `crc` crate keeps a pointer to its parameters beside each table.
static int is_in_pointer(uintptr_t address) {
    uintptr_t word = *(const uintptr_t *)(address & ~(sizeof word - 1));
    return word >= (uintptr_t)&__executable_start && word < (uintptr_t)&end;
}

int main(void) {
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    uintptr_t start, size;
    char name[200];
    int tables = 0, flips = 0;
    while (scanf("%" SCNxPTR " %" SCNxPTR " %*c %199s", &start, &size, name) == 3) {
        rssp_status (*slice)(uint32_t) =
            strstr(name, "rssp1") ? rssp1_self_test_slice : rssp2_self_test_slice;
        CHECK(mprotect((void *)(start - start % page), size + start % page,
                       PROT_READ | PROT_WRITE) == 0);
        for (uintptr_t address = start; address < start + size; address++) {
            if (!is_in_pointer(address)) {
                const uint8_t bit = (uint8_t)(1 << flips++ % 7);
                *(volatile uint8_t *)address ^= bit;
                check_at(self_test_fails(slice), name, "damage went unnoticed", __LINE__);
                *(volatile uint8_t *)address ^= bit;
            }
        }
        CHECK(!self_test_fails(slice));
        tables++;
    }
    // CRC-16, the CRC-32s, the time stamp's registers, the digest, the ALE checksum and DES.
    CHECK(tables == 6);
    printf("Self-test: all %d damaged table bytes were noticed\n", flips);
    return EXIT_SUCCESS;
}

/* A packet through shared memory wakes a rank that dozes. The test starts itself on two ranks. */
#include <stdatomic.h>

#include "engine/net/wire.h"
#include "test/system/launch.h"

/* Without a ring, rank 1 dozes for longer than the test may last. */
static int run_rank(void)
{
    MPI_Init(NULL, NULL);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    es_memory memory;
    es_wire wire;
    es_memory_init(&memory, 1 << 30);
    es_wire_open(&wire, MPI_COMM_WORLD, &memory, true);
    atomic_store(wire.bell, (uint32_t)rank);
    MPI_Barrier(MPI_COMM_WORLD);
    es_packet packet = es_wire_packet(&wire, 1, 0, 8);
    bool heard = true;
    if (rank == 0) {
        es_clock_sleep(0.05);
        packet.size = 8;
        memset(packet.bytes, 1, packet.size);
        es_wire_send(&wire, &packet);
    } else {
        while (atomic_load(wire.bell))
            es_clock_doze(wire.bell, 1000);
        heard = es_wire_receive(&wire, &packet);
    }
    es_wire_close(&wire);
    es_memory_clear(&memory);
    MPI_Finalize();
    return !heard;
}

START_TEST(a_sender_rings)
{
    g_autoptr(job) run =
        job_run((job_spec){.ranks = 2, .program = "test/system/bell", .timeout_s = 60}, "rank");
    assert_status(run, 0);
}
END_TEST

int main(int argc, G_GNUC_UNUSED char **argv)
{
    if (argc > 1)
        return run_rank();
    TCase *const tests = tcase_create("bell");
    tcase_add_test(tests, a_sender_rings);
    return run_suite("bell", tests);
}

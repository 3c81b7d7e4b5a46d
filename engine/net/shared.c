/* A ring is a row of frames, each a header word and then bytes, padded to whole cache lines. The
 * reader polls the header of the next frame, so a short packet costs it one cache miss.
 *
 * The writer fills a frame, clears the header after it, and then stores its own header with release
 * order. The reader loads that with acquire order, and so sees both. When it has done with the
 * frame, it stores `taken` with release order, which the writer acquires before it reuses the room.
 */
#include "engine/net/shared.h"

#include <stdatomic.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "engine/host/platform.h"
#include "engine/queue/event.h"

enum {
    LINE = 64,
    LEAST_RING = 16 << 10, /* a quarter holds ES_WIRE_PACKET */
    MOST_RING = 64 << 10,
    ALL_RINGS = 1 << 20, /* into one rank, unless each is at the least */
    SPARE_ROOM = 8 << 20,
    SKIP = ES_WIRE_TAGS /* the tag of a frame that only fills the end of the ring */
};

_Static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "a lock would not be shared between processes");

typedef struct ring {
    _Alignas(2 * LINE) _Atomic uint64_t taken; /* bytes; processors fetch lines in pairs */
    _Alignas(2 * LINE) uint8_t frames[];
} ring;

typedef struct frame {
    _Atomic uint64_t header; /* 0, or the packet's size, its tag + 1, and the bytes of this piece */
    uint8_t bytes[];
} frame;

struct es_neighbour {
    ring *out, *in;
    es_bell *bell;
    uint64_t written, room_until; /* of `out`, in bytes */
    uint64_t read;                /* of `in` */
    uint32_t rank;
    GQueue waiting;    /* es_packet */
    size_t first_sent; /* bytes of the first of those */
    es_packet joined;  /* the pieces of a long packet so far */
};

/* ---- The window ---- */

static size_t stride_of(const es_shared *shared)
{
    return sizeof(ring) + shared->ring_size + 2 * (size_t)LINE; /* a reader may overrun a packet */
}

static size_t choose_ring_size(MPI_Comm node, uint32_t others, uint64_t limit)
{
    MPI_Allreduce(MPI_IN_PLACE, &limit, 1, MPI_UINT64_T, MPI_MIN, node);
    size_t size = MOST_RING;
    while (size > LEAST_RING && size * others > MIN((uint64_t)ALL_RINGS, limit / 64))
        size /= 2;
    return size;
}

/* If Open MPI cannot make the window's file, the other ranks wait for it for ever. MPI needs room
 * there for its own buffers too. */
static bool can_back_window(size_t size)
{
    const char *const chosen = g_getenv("OMPI_MCA_osc_sm_backing_directory");
    const char *const folder = chosen ? chosen : "/dev/shm";
    struct statvfs space;
    return access(folder, W_OK | X_OK) == 0 && statvfs(folder, &space) == 0 &&
           (uint64_t)space.f_bavail * space.f_frsize >= 2 * (uint64_t)size + SPARE_ROOM;
}

static ring *ring_at(const es_shared *shared, void *rings, size_t from, size_t to)
{
    return (ring *)(void *)((uint8_t *)rings +
                            (to * (shared->count + 1) + from) * stride_of(shared));
}

/* The first rank allocates it all. Returns NULL on every rank if any has failed. */
static uint8_t *map_window(es_shared *shared, MPI_Comm node, size_t size)
{
    int rank = 0;
    MPI_Comm_rank(node, &rank);
    MPI_Comm_set_errhandler(node, MPI_ERRORS_RETURN);
    uint8_t *base = NULL;
    const MPI_Aint own = rank == 0 ? (MPI_Aint)(size + sizeof(ring)) : 0;
    int good =
        MPI_Win_allocate_shared(own, 1, MPI_INFO_NULL, node, &base, &shared->window) == MPI_SUCCESS;
    MPI_Comm_set_errhandler(node, MPI_ERRORS_ARE_FATAL);
    MPI_Allreduce(MPI_IN_PLACE, &good, 1, MPI_INT, MPI_MIN, node);
    if (!good)
        return NULL;

    int *model = NULL;
    MPI_Win_get_attr(shared->window, MPI_WIN_MODEL, &model, &good);
    good = good && *model == MPI_WIN_UNIFIED;
    MPI_Allreduce(MPI_IN_PLACE, &good, 1, MPI_INT, MPI_MIN, node);
    if (!good) {
        MPI_Win_free(&shared->window);
        return NULL;
    }
    MPI_Aint whole = 0;
    int unit = 0;
    MPI_Win_shared_query(shared->window, 0, &whole, &unit, &base);
    MPI_Win_lock_all(MPI_MODE_NOCHECK, shared->window);
    return base + (sizeof(ring) - (uintptr_t)base % sizeof(ring)) % sizeof(ring);
}

static frame *frame_at(const es_shared *shared, ring *of, uint64_t position)
{
    return (frame *)(void *)(of->frames + (position & (shared->ring_size - 1)));
}

/* No rank sends to itself, so its bell can lie in that ring. */
static es_bell *bell_of(const es_shared *shared, void *rings, size_t place)
{
    return (es_bell *)(void *)ring_at(shared, rings, place, place)->frames;
}

static void meet_neighbours(es_shared *shared, MPI_Comm comm, MPI_Comm node, void *rings)
{
    int rank = 0;
    int ranks = 0;
    int place = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    MPI_Comm_rank(node, &place);
    const size_t own = (size_t)place;
    const size_t all = shared->count + 1;
    g_autofree int *members = g_new(int, all);
    MPI_Allgather(&rank, 1, MPI_INT, members, 1, MPI_INT, node);
    shared->neighbours = g_new(es_neighbour, shared->count);
    shared->by_rank = g_new0(es_neighbour *, (size_t)ranks);
    for (size_t i = 0; i < shared->count; i++) {
        const size_t other = i + (i >= own);
        es_neighbour *const each = &shared->neighbours[i];
        *each = (es_neighbour){.out = ring_at(shared, rings, own, other),
                               .in = ring_at(shared, rings, other, own),
                               .bell = bell_of(shared, rings, other),
                               .room_until = shared->ring_size,
                               .rank = (uint32_t)members[other]};
        shared->by_rank[each->rank] = each;
        atomic_init(&each->in->taken, 0);
        atomic_init(&frame_at(shared, each->in, 0)->header, 0);
    }
    shared->bell = bell_of(shared, rings, own);
    atomic_init(shared->bell, 0);
    MPI_Win_sync(shared->window);
    MPI_Barrier(node);
    MPI_Win_sync(shared->window);
}

void es_shared_open(es_shared *shared, MPI_Comm comm, es_memory *memory)
{
    *shared = (es_shared){.memory = memory};
    MPI_Comm node = es_platform_node(comm);
    int size = 0;
    MPI_Comm_size(node, &size);
    const uint32_t all = (uint32_t)size;
    shared->ring_size = choose_ring_size(node, all - 1, memory->limit);
    const bool fits = shared->ring_size * (all - 1) <= memory->limit / 8;
    const size_t whole = stride_of(shared) * all * all;
    int wanted = all > 1 && fits && can_back_window(whole);
    MPI_Allreduce(MPI_IN_PLACE, &wanted, 1, MPI_INT, MPI_MIN, node);
    uint8_t *const rings = wanted ? map_window(shared, node, whole) : NULL;
    if (rings) {
        shared->count = all - 1;
        es_memory_charge(memory, shared->count * shared->ring_size);
        meet_neighbours(shared, comm, node, rings);
    }
    MPI_Comm_free(&node);
}

void es_shared_close(es_shared *shared)
{
    if (shared->count == 0)
        return;
    es_memory_refund(shared->memory, shared->count * shared->ring_size);
    MPI_Win_unlock_all(shared->window);
    MPI_Win_free(&shared->window);
    g_free(shared->neighbours);
    g_free(shared->by_rank);
}

/* ---- Writing ---- */

static size_t length_of(size_t piece)
{
    return (sizeof(frame) + piece + LINE - 1) / LINE * LINE;
}

/* With a line to spare, for the next header. */
static bool has_room(const es_shared *shared, es_neighbour *to, size_t length)
{
    if (to->written + length + LINE > to->room_until)
        to->room_until =
            atomic_load_explicit(&to->out->taken, memory_order_acquire) + shared->ring_size;
    return to->written + length + LINE <= to->room_until;
}

static void publish(const es_shared *shared, es_neighbour *to, uint64_t size, uint64_t tag,
                    size_t piece)
{
    frame *const filled = frame_at(shared, to->out, to->written);
    to->written += length_of(piece);
    atomic_store_explicit(&frame_at(shared, to->out, to->written)->header, 0, memory_order_relaxed);
    atomic_store_explicit(&filled->header, size << 32 | (tag + 1) << 24 | piece,
                          memory_order_release);
    if (ES_UNLIKELY(atomic_load_explicit(to->bell, memory_order_relaxed)))
        es_clock_ring(to->bell);
}

/* Goes on from `first_sent`. Returns whether the whole packet is in the ring, and then frees it. */
static bool write_packet(es_shared *shared, es_neighbour *to, const es_packet *packet)
{
    do {
        const size_t piece =
            MIN(packet->size - to->first_sent, shared->ring_size / 4 - sizeof(frame));
        const size_t to_end = shared->ring_size - (to->written & (shared->ring_size - 1));
        const size_t skipped = length_of(piece) > to_end ? to_end : 0;
        if (!has_room(shared, to, skipped + length_of(piece)))
            return false;
        if (skipped)
            publish(shared, to, 0, SKIP, skipped - sizeof(frame));
        memcpy(frame_at(shared, to->out, to->written)->bytes, packet->bytes + to->first_sent,
               piece);
        publish(shared, to, packet->size, packet->tag, piece);
        to->first_sent += piece;
    } while (to->first_sent < packet->size);
    to->first_sent = 0;
    es_memory_give(shared->memory, packet->bytes, packet->capacity);
    return true;
}

static void write_waiting(es_shared *shared, es_neighbour *to)
{
    while (to->waiting.length > 0 && write_packet(shared, to, g_queue_peek_head(&to->waiting))) {
        g_autofree es_packet *sent = g_queue_pop_head(&to->waiting);
        shared->held -= sent->capacity;
    }
}

void es_shared_send(es_shared *shared, const es_packet *packet)
{
    es_neighbour *const to = shared->by_rank[packet->rank];
    write_waiting(shared, to);
    if (to->waiting.length == 0 && write_packet(shared, to, packet))
        return;
    es_packet *const kept = g_new(es_packet, 1);
    *kept = *packet;
    g_queue_push_tail(&to->waiting, kept);
    shared->held += packet->capacity;
}

/* ---- Reading ---- */

static void give_room_back(es_neighbour *from)
{
    atomic_store_explicit(&from->in->taken, from->read, memory_order_release);
}

static bool join_piece(es_shared *shared, es_neighbour *from, const es_packet *piece, size_t size)
{
    es_packet *const joined = &from->joined;
    if (!joined->bytes) {
        *joined = (es_packet){
            .capacity = size + ES_INLINE_PAYLOAD, .rank = from->rank, .tag = piece->tag};
        joined->bytes = es_memory_take(shared->memory, joined->capacity);
    }
    memcpy(joined->bytes + joined->size, piece->bytes, piece->size);
    joined->size += piece->size;
    return joined->size == size;
}

static bool read_packet(es_shared *shared, es_neighbour *from, es_packet *packet)
{
    for (;;) {
        frame *const next = frame_at(shared, from->in, from->read);
        const uint64_t header = atomic_load_explicit(&next->header, memory_order_acquire);
        if (header == 0)
            return false;
        const size_t size = (size_t)(header >> 32);
        *packet = (es_packet){.bytes = next->bytes,
                              .size = header & 0xffffff,
                              .rank = from->rank,
                              .tag = (uint32_t)(header >> 24 & 0xff) - 1};
        from->read += length_of(packet->size);
        if (packet->size == size) {
            for (size_t at = LINE; at <= MIN(length_of(size), (size_t)16 * LINE); at += LINE)
                __builtin_prefetch((const uint8_t *)next + at);
            return true;
        }
        if (packet->tag != SKIP && join_piece(shared, from, packet, size)) {
            *packet = from->joined;
            return true;
        }
        give_room_back(from);
    }
}

bool es_shared_receive(es_shared *shared, es_packet *packet)
{
    if (shared->lent) {
        es_packet *const joined = &shared->lent->joined;
        if (joined->bytes)
            es_memory_give(shared->memory, g_steal_pointer(&joined->bytes), joined->capacity);
        give_room_back(g_steal_pointer(&shared->lent));
    }
    for (uint32_t i = 0; shared->held > 0 && i < shared->count; i++)
        write_waiting(shared, &shared->neighbours[i]);
    for (uint32_t i = 0; i < shared->count; i++) {
        es_neighbour *const from = &shared->neighbours[shared->next];
        shared->next = shared->next + 1 < shared->count ? shared->next + 1 : 0;
        if (read_packet(shared, from, packet)) {
            shared->lent = from;
            return true;
        }
    }
    return false;
}

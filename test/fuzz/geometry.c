/* The serialized and WKB readers stay inside any bytes, and the two point readers agree. */
#include "fuzz.h"

#include "formats/wkb.h"

typedef struct seen {
    size_t points;
    uint64_t last[2];
} seen;

static void see_point(void *state, const double *xy)
{
    seen *so_far = state;
    so_far->points++;
    if (xy)
        memcpy(so_far->last, xy, sizeof so_far->last);
}

static void see_part(void *state, const aidw_part *part)
{
    for (uint32_t vertex = 0; vertex < part->count; vertex++) {
        double xy[2];
        aidw_part_vertex(part, vertex, xy);
        see_point(state, xy);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    seen general = {0}, plain = {0}, wkb = {0};
    bool recognised = aidw_read_points(data, size, see_point, &general);
    require(recognised ? aidw_serialized_srid(data) >= 0 : general.points == 0);

    double xy[2];
    size_t extra = size < 4 ? 0 : !!(data[3] & AIDW_HAS_Z) + !!(data[3] & AIDW_HAS_M);
    if (aidw_read_plain_point(data, size, xy) && size >= AIDW_POINT_BYTES + 8 * extra) {
        see_point(&plain, xy);
        require(recognised && memcmp(&plain, &general, sizeof plain) == 0);
    }
    if (aidw_wkb_walk(data, size, see_part, &wkb))
        require(wkb.points <= size / sizeof xy);
    return 0;
}

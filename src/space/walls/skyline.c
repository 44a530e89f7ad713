#include "space/walls/skyline.h"

/* It is far more than the rounding of a bearing. */
#define BEARING_SLACK 1e-13
/* A part whose far end is over this many times as far as its nearest point hides too little. */
#define DEEPEST_PART 2
/* In radians: the gaps that a rough map may leave beside a wall. It affects only the speed. */
#define ROUGH_SPREAD 0.02

/* How a strip looks from the viewer. */
typedef struct sighting {
    double nearest, farthest;
    bool is_around;     /* whether the viewer is within its width, and so has no bearings for it */
    double first, last; /* the bearings of its chord's ends, counter-clockwise */
    double spread;      /* by which the rest of it may pass those */
} sighting;

void aidw_look_round(aidw_skyline *skyline, const aidw_corners *corners, const aidw_strip *strips,
                     const aidw_standpoint *from)
{
    skyline->corners = corners;
    skyline->strips = strips;
    skyline->from = *from;
    skyline->useful_within = NULL;
    skyline->steps = 0;
    skyline->edge_count = 0;
    aidw_clear_depths(&skyline->depths);
}

static double within_turn(double bearing)
{
    return bearing < 0 ? bearing + AIDW_FULL_TURN
                       : bearing - (bearing >= AIDW_FULL_TURN ? AIDW_FULL_TURN : 0);
}

/* Keeps the view left of a direction. */
static void add_edge(aidw_skyline *skyline, const double from[2], const double to[2])
{
    const double x = to[0] - from[0], y = to[1] - from[1], length = hypot(x, y);
    double *normal = skyline->edges[skyline->edge_count++];
    normal[0] = -y / length;
    normal[1] = x / length;
}

void aidw_look_ahead(aidw_skyline *skyline, const aidw_corners *corners, const aidw_strip *strips,
                     uint32_t pass)
{
    const aidw_corner *corner = aidw_corner_of(corners, pass);
    const double *at = corner->at, *first = corners->vertices[corner->walls[0]],
                 *second = corners->vertices[corner->walls[1]];
    aidw_look_round(skyline, corners, strips, &(aidw_standpoint){{at[0], at[1]}, 0});
    const bool is_left = aidw_has_wall_on_left(corners, pass);
    add_edge(skyline, is_left ? first : at, is_left ? at : first);
    add_edge(skyline, is_left ? second : at, is_left ? at : second);
    const double from = is_left ? aidw_bearing(first, at) : aidw_bearing(at, first),
                 to = is_left ? aidw_bearing(at, second) : aidw_bearing(second, at);
    aidw_hide_beyond(&skyline->depths, within_turn(to + BEARING_SLACK),
                     within_turn(from - BEARING_SLACK), 0);
}

void aidw_look_north(aidw_skyline *skyline)
{
    add_edge(skyline, (double[]){0, 0}, (double[]){1, 0});
    aidw_hide_beyond(&skyline->depths, 0.5 * AIDW_FULL_TURN + BEARING_SLACK,
                     AIDW_FULL_TURN - BEARING_SLACK, 0);
}

static double distance2_between(const double a[2], const double b[2])
{
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

/* A chord that misses the viewer spans less than half a turn. */
static void order_bearings(double a, double b, double *first, double *last)
{
    const bool is_forwards = within_turn(b - a) < 0.5 * AIDW_FULL_TURN;
    *first = is_forwards ? a : b;
    *last = is_forwards ? b : a;
}

static inline sighting sight_strip(const double viewer[2], const aidw_strip *strip)
{
    const double to_chord = aidw_distance_to_segment(strip->from, strip->to, viewer);
    sighting seen = {.nearest = to_chord - strip->width, .is_around = to_chord <= strip->width};
    seen.farthest = strip->width + sqrt(AIDW_MAX(distance2_between(viewer, strip->from),
                                                 distance2_between(viewer, strip->to)));
    if (seen.is_around)
        return seen;
    order_bearings(aidw_bearing(viewer, strip->from), aidw_bearing(viewer, strip->to), &seen.first,
                   &seen.last);
    /* This bounds the arc sine. */
    const double sine = strip->width / to_chord;
    seen.spread = sine * (1 + 0.6 * sine * sine) + BEARING_SLACK;
    return seen;
}

static inline bool may_show(const aidw_skyline *skyline, const sighting *seen)
{
    const double last = seen->last + (seen->last < seen->first ? AIDW_FULL_TURN : 0);
    return seen->is_around || aidw_may_show(&skyline->depths, seen->first - seen->spread,
                                            last + seen->spread, seen->nearest);
}

static inline bool is_out_of_view(const aidw_skyline *skyline, const aidw_strip *strip)
{
    const double *at = skyline->from.at;
    const double from[2] = {strip->from[0] - at[0], strip->from[1] - at[1]},
                 to[2] = {strip->to[0] - at[0], strip->to[1] - at[1]};
    double least = 0;
    for (int i = 0; i < skyline->edge_count; i++) {
        const double *normal = skyline->edges[i];
        const double inside = AIDW_MAX(normal[0] * from[0] + normal[1] * from[1],
                                       normal[0] * to[0] + normal[1] * to[1]);
        least = AIDW_MIN(least, inside);
    }
    return -least > strip->width + BEARING_SLACK * (fabs(from[0]) + fabs(from[1]) + strip->radius);
}

bool aidw_may_see_box(const aidw_skyline *skyline, const aidw_box *box)
{
    const aidw_strip round = aidw_strip_round(box);
    if (is_out_of_view(skyline, &round))
        return false;
    const sighting seen = sight_strip(skyline->from.at, &round);
    return may_show(skyline, &seen);
}

/* Whether a line from the viewer to some point of a strip is as near to its chord as a tangent. */
static bool may_have_tangent(const double viewer[2], const aidw_strip *strip, const sighting *seen)
{
    if (strip->steepest == INFINITY)
        return true;
    const double chord[2] = {strip->to[0] - strip->from[0], strip->to[1] - strip->from[1]};
    const double aside =
        fabs(chord[0] * (viewer[1] - strip->from[1]) - chord[1] * (viewer[0] - strip->from[0]));
    return aside <= 2 * (strip->radius - strip->width) *
                        (2 * strip->width + (strip->steepest + BEARING_SLACK) * seen->farthest);
}

static bool may_serve(const aidw_skyline *skyline, aidw_goals *goals, const double at[2],
                      double radius)
{
    return !goals || aidw_serves_a_goal(goals, at,
                                        aidw_length_between(&goals->metric, skyline->from.at, at) -
                                            2 * radius * goals->metric.stretch);
}

static void visit_corners(const aidw_skyline *skyline, aidw_goals *goals, uint32_t vertex,
                          aidw_pass_visitor *visit, void *state)
{
    const aidw_corners *corners = skyline->corners;
    for (int side = 0; side < 2; side++) {
        const uint32_t corner = corners->of_vertex[vertex][side];
        for (int way = 0; corner != AIDW_NO_CORNER && way < 2; way++) {
            const uint32_t pass = way == 0 ? corner : aidw_reverse_pass(corners, corner);
            if (aidw_leads_to(corners, pass, &skyline->from, NULL) &&
                may_serve(skyline, goals, corners->vertices[vertex], 0))
                visit(state, pass);
        }
    }
}

/* Hides what lies behind a leaf. It leaves out any segment that the viewer may be on. */
static void hide_behind_segments(aidw_skyline *skyline, const aidw_strip *leaf,
                                 const sighting *seen)
{
    const double *viewer = skyline->from.at;
    double(*vertices)[2] = skyline->corners->vertices + leaf->first;
    for (uint32_t i = 0; i < leaf->segments; i++) {
        const double clearance =
            2 * AIDW_STEP_OFF_WALL * aidw_touching_distance(vertices[i], vertices[i + 1]);
        if (aidw_is_beside(vertices[i], vertices[i + 1], viewer, clearance))
            continue;
        double first, last;
        order_bearings(aidw_bearing(viewer, vertices[i]), aidw_bearing(viewer, vertices[i + 1]),
                       &first, &last);
        aidw_hide_beyond(&skyline->depths, first, last, seen->farthest);
    }
}

/* The same for a leaf that lies to one side, and so spans less than half a turn. */
static void hide_behind_leaf(aidw_skyline *skyline, const aidw_strip *leaf, const sighting *seen)
{
    double first = seen->first, last = seen->last;
    for (uint32_t vertex = leaf->first + 1; vertex < leaf->first + leaf->segments; vertex++) {
        const double bearing = aidw_bearing(skyline->from.at, skyline->corners->vertices[vertex]);
        first = within_turn(bearing - first) < 0.5 * AIDW_FULL_TURN ? first : bearing;
        last = within_turn(last - bearing) < 0.5 * AIDW_FULL_TURN ? last : bearing;
    }
    aidw_hide_beyond(&skyline->depths, first, last, seen->farthest);
}

static int push_nearest_last(const aidw_skyline *skyline, const aidw_strip *parent, uint32_t *stack,
                             int top)
{
    double distances2[AIDW_STRIP_CHILDREN];
    int count = 0;
    for (uint32_t id = parent->first; id < parent->first + parent->children; id++) {
        const aidw_strip *child = &skyline->strips[id];
        if (is_out_of_view(skyline, child))
            continue;
        const double middle[2] = {0.5 * (child->from[0] + child->to[0]),
                                  0.5 * (child->from[1] + child->to[1])};
        const double distance2 = distance2_between(skyline->from.at, middle);
        int place = count++;
        for (; place > 0 && distances2[place - 1] < distance2; place--) {
            distances2[place] = distances2[place - 1];
            stack[top + place] = stack[top + place - 1];
        }
        distances2[place] = distance2;
        stack[top + place] = id;
    }
    return top + count;
}

void aidw_trace_skyline(aidw_skyline *skyline, aidw_goals *goals, aidw_pass_visitor *visit,
                        void *state)
{
    uint32_t stack[AIDW_STRIP_STACK];
    stack[0] = 0;
    for (int top = aidw_greatest_depth(&skyline->depths) > 0; top > 0; skyline->steps++) {
        const uint32_t id = stack[--top];
        const aidw_strip *strip = &skyline->strips[id];
        const double middle[2] = {0.5 * (strip->from[0] + strip->to[0]),
                                  0.5 * (strip->from[1] + strip->to[1])};
        if (!may_serve(skyline, goals, middle, strip->radius))
            continue;
        const sighting seen = sight_strip(skyline->from.at, strip);
        if (!may_show(skyline, &seen))
            continue;
        const bool has_tangents =
            visit && !(skyline->useful_within && seen.nearest > skyline->useful_within[id]) &&
            may_have_tangent(skyline->from.at, strip, &seen);
        if (!has_tangents && seen.farthest < DEEPEST_PART * seen.nearest &&
            seen.spread < ROUGH_SPREAD) {
            aidw_hide_beyond(&skyline->depths, seen.first, seen.last, seen.farthest);
        } else if (strip->children > 0) {
            top = push_nearest_last(skyline, strip, stack, top);
        } else {
            const uint32_t last = strip->first + strip->segments;
            const uint32_t end = last + aidw_ends_line(skyline->corners->vertices[last + 1]);
            for (uint32_t vertex = strip->first; has_tangents && vertex < end; vertex++)
                visit_corners(skyline, goals, vertex, visit, state);
            (seen.is_around ? hide_behind_segments : hide_behind_leaf)(skyline, strip, &seen);
        }
    }
}

/* From geometry and geography datums to coordinates, with the errors that name what is wrong. */
#pragma once

#include "utils/array.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "pg/input/postgis.h"
#include "space/space.h"

/* Where a value came from. */
typedef struct aidw_origin {
    const char *argument;
    enum { AIDW_WHOLE, AIDW_ELEMENT, AIDW_ROW } kind;
    int64 position;
} aidw_origin;

/* Returns a name for messages, such as "targets[3]". */
const char *aidw_origin_name(aidw_origin origin);

/*
 * Reads the usual case, which is one valid point that is not toasted. Returns false for anything
 * else.
 */
static inline bool aidw_plain_point(Datum value, aidw_point *point, aidw_frame *frame)
{
    Pointer stored = DatumGetPointer(value);
    if (VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored))
        return false;
    const uint8_t *bytes = (const uint8_t *)VARDATA_ANY(stored);
    if (!aidw_read_plain_point(bytes, VARSIZE_ANY_EXHDR(stored), point))
        return false;
    *frame = aidw_frame_of(bytes);
    return aidw_coordinate_is_valid(point->xy[0]) && aidw_coordinate_is_valid(point->xy[1]);
}

/* Sets `frame`, then visits every point. Anything but points, or a bad coordinate, is an error. */
void aidw_visit_points(Datum value, aidw_origin origin, aidw_frame *frame,
                       aidw_point_visitor *visit, void *state);

/* Reads one point. Returns false for an empty value, and raises an error for several points. */
bool aidw_read_one_point(Datum value, aidw_origin origin, aidw_frame *frame, aidw_point *point);

static inline bool aidw_has_valid_z(const aidw_point *point)
{
    return point->has_z && aidw_coordinate_is_valid(point->z);
}

/* Raises an error unless the point has a valid Z. */
void aidw_check_z(const aidw_point *point, aidw_origin origin);
void aidw_raise_missing(char coordinate, aidw_origin origin) __attribute__((noreturn));

void aidw_check_coordinates(const double xy[2], aidw_origin origin);

/* The elements of a one-dimensional array of geometries, geographies or float8s, in order. */
typedef struct aidw_elements {
    const bits8 *present;
    const char *next;
    int count, first_subscript;
} aidw_elements;

aidw_elements aidw_elements_of(ArrayType *array, const char *argument);

static inline bool aidw_element_is_null(const aidw_elements *elements, int number)
{
    return elements->present && !(elements->present[number / 8] >> number % 8 & 1);
}

static inline Datum aidw_next_spatial(aidw_elements *elements)
{
    const char *element = elements->next;
    elements->next += DOUBLEALIGN(VARSIZE_ANY(element));
    return PointerGetDatum(element);
}

static inline double aidw_next_number(aidw_elements *elements)
{
    elements->next += sizeof(double);
    return ((const double *)elements->next)[-1];
}

/* Returns the argument `gap` of a cross-validation, or raises an error. */
double aidw_checked_gap(double gap);

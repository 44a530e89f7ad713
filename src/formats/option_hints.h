/* What to write in place of the options and words of other tools: gstat, GDAL, PyKrige and ArcGIS.
 */
#pragma once

#include "core/options.h"

/* These take lower-case text, and return a hint, or NULL if they know of none. */
const char *aidw_hint_for_name(const char *name);
const char *aidw_hint_for_value(aidw_key key, const char *value);

/* What PostGIS knows of an SRID. The last answer is remembered for the statement. */
#pragma once

#include "core/model.h"

/* Whether its coordinates are longitude and latitude. */
bool aidw_srid_is_in_degrees(int32 srid);

aidw_ellipsoid aidw_srid_ellipsoid(int32 srid);

/* libtstar: minimum-time, obstacle-free flights in a steady wind.
 *
 * A pointer may be NULL only where documented, for an empty array, and in the _destroy and
 * _release functions. The library turns off GSL's error handler, which would abort, for the whole
 * process. */
#ifndef TSTAR_TSTAR_H
#define TSTAR_TSTAR_H

#include "tstar/cache.h"
#include "tstar/fleet.h"
#include "tstar/geo.h"
#include "tstar/heights.h"
#include "tstar/map.h"
#include "tstar/mission.h"
#include "tstar/motion.h"
#include "tstar/plan.h"
#include "tstar/request.h"
#include "tstar/scene.h"
#include "tstar/status.h"
#include "tstar/terrain.h"
#include "tstar/tuning.h"
#include "tstar/zones.h"

#define TSTAR_VERSION "1.1.0"

#endif

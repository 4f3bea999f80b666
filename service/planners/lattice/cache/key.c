/* The canonical form of a table's parameters. */
#include "service/base/hash.h"
#include "service/planners/lattice/cache/table.h"

/* Rounding to twelve digits removes floating-point noise, and moves an edge's end by less than the
 * solver's tolerance. The scale is decimal so that short decimal inputs stay exact and far from a
 * rounding boundary. */
constexpr double KEY_SCALE = 1e12;

/* Of v_max. Below it nothing is rounded, because 1 / ground speed would amplify the error. */
constexpr double MIN_UPWIND_SPEED_FRACTION = 1e-3;

static double round_decimal_digits(double value) {
    return round(value * KEY_SCALE) / KEY_SCALE;
}

static double round_significant_digits(double value) {
    const double scale = KEY_SCALE * pow(10, -ceil(log10(value)));
    const double rounded = round(value * scale) / scale;
    return isfinite(rounded) ? rounded : value;
}

table_key table_key_create(const tstar_vehicle *vehicle, tstar_vec2 wind, double cell_size,
                           lattice_symmetry *symmetry) {
    const double speed = vehicle->v_max;
    const double rate = tstar_vehicle_turn_rate(vehicle, speed) * cell_size / speed;
    table_key key = {.vehicle = {vehicle->v_min / speed, 1, vehicle->limit_kind, rate},
                     .wind = {wind.x / speed, wind.y / speed}};
    if (key.vehicle.v_min - hypot(key.wind.x, key.wind.y) >= MIN_UPWIND_SPEED_FRACTION) {
        key.vehicle.v_min = round_significant_digits(key.vehicle.v_min);
        key.vehicle.limit = round_significant_digits(key.vehicle.limit);
        key.wind = (tstar_vec2){round_decimal_digits(key.wind.x), round_decimal_digits(key.wind.y)};
    }
    if (key.vehicle.v_min == 1) {
        key.vehicle.limit_kind = TSTAR_LIMIT_LATERAL_ACCEL; /* at one speed the two limits agree */
    }

    const double x = fabs(key.wind.x), y = fabs(key.wind.y);
    *symmetry = (key.wind.x < 0 ? SYMMETRY_NEGATE_X : 0U) |
                (key.wind.y < 0 ? SYMMETRY_NEGATE_Y : 0U) | (y > x ? SYMMETRY_SWAP_AXES : 0U);
    key.wind = (tstar_vec2){fmax(x, y), fmin(x, y)};
    return key;
}

bool table_keys_are_equal(const table_key *a, const table_key *b) {
    return a->vehicle.v_min == b->vehicle.v_min && a->vehicle.limit == b->vehicle.limit &&
           a->vehicle.limit_kind == b->vehicle.limit_kind && a->wind.x == b->wind.x &&
           a->wind.y == b->wind.y;
}

uint64_t table_key_get_hash(const table_key *key) {
    const double fields[] = {key->vehicle.v_min, key->vehicle.limit, key->wind.x, key->wind.y};
    return hash_doubles(fields, sizeof fields / sizeof *fields);
}

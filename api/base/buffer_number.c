/* Number formatting. Each value is scaled to an integer by one exact power of ten, which is many
 * times faster than printf (see `make bench-json`). A stored map's id is a hash of the output of
 * buffer_append_exact, so that output must never change. */
#include "api/base/buffer.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

constexpr int MAX_EXACT_POWER = 22;
constexpr int MAX_FIXED_DECIMALS = 23; /* more decimals are printed with an exponent */

constexpr double POWERS_OF_TEN[MAX_EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
};

/* An integer below this magnitude has at most DBL_DIG digits. */
constexpr double MAX_FIXED_MAGNITUDE = 1e15;

/* digits / 10^decimals, with at most DBL_DECIMAL_DIG digits */
typedef struct decimal {
    uint64_t digits;
    int decimals;
} decimal;

static const char DIGIT_PAIRS[] =
    "00010203040506070809101112131415161718192021222324252627282930313233343536373839"
    "40414243444546474849505152535455565758596061626364656667686970717273747576777879"
    "8081828384858687888990919293949596979899";

static void append_decimal(api_buffer *buffer, bool is_negative, decimal number) {
    const int exponent = number.decimals > MAX_FIXED_DECIMALS ? number.decimals - (DBL_DIG - 1) : 0;
    int decimals = number.decimals - exponent;
    uint64_t digits = number.digits;
    for (; decimals >= 4 && digits % 10000 == 0; decimals -= 4) {
        digits /= 10000;
    }
    for (; decimals > 0 && digits % 10 == 0; decimals--) {
        digits /= 10;
    }
    char text[MAX_FIXED_DECIMALS + sizeof "-0."];
    char *start = text + sizeof text;
    for (int i = decimals; i >= 2; i -= 2, digits /= 100) {
        start = memcpy(start - 2, DIGIT_PAIRS + 2 * (digits % 100), 2);
    }
    if (decimals % 2) {
        *--start = (char)('0' + digits % 10);
        digits /= 10;
    }
    if (decimals > 0) {
        *--start = '.';
    }
    do {
        *--start = (char)('0' + digits % 10);
        digits /= 10;
    } while (digits);
    if (is_negative && number.digits > 0) {
        *--start = '-';
    }
    buffer_append(buffer, start, (size_t)(text + sizeof text - start));
    if (exponent) {
        buffer_printf(buffer, "e-%d", exponent);
    }
}

void buffer_append_uint(api_buffer *buffer, uint64_t value) {
    append_decimal(buffer, false, (decimal){value, 0});
}

static double scale_by_power_of_ten(double magnitude, int decimals) {
    if (decimals > MAX_EXACT_POWER) {
        magnitude *= POWERS_OF_TEN[MAX_EXACT_POWER];
        decimals -= MAX_EXACT_POWER;
    }
    return magnitude * POWERS_OF_TEN[decimals];
}

static decimal round_to_decimals(double magnitude, int decimals) {
    const double scaled = scale_by_power_of_ten(magnitude, decimals);
    const int64_t integer_part = (int64_t)scaled;
    return (decimal){(uint64_t)integer_part + (scaled - (double)integer_part >= 0.5), decimals};
}

/* Rounds to DBL_DIG significant digits. Fails outside the range of POWERS_OF_TEN. */
static bool round_to_significant_digits(double magnitude, decimal *number) {
    if (!(magnitude < MAX_FIXED_MAGNITUDE)) {
        return false;
    }
    if (magnitude == (double)(int64_t)magnitude) {
        *number = (decimal){(uint64_t)magnitude, 0};
        return true;
    }
    uint64_t bits = 0;
    memcpy(&bits, &magnitude, sizeof bits);
    /* 1233 / 4096 is log10(2), which gives the decimal exponent or one less. */
    const int binary_exponent = (int)(bits >> (DBL_MANT_DIG - 1)) - (DBL_MAX_EXP - 1);
    int decimals = DBL_DIG - 1 - ((binary_exponent + 4096) * 1233 / 4096 - 1233);
    if (decimals > 2 * MAX_EXACT_POWER) {
        return false;
    }
    decimals -= decimals > 0 && scale_by_power_of_ten(magnitude, decimals) >= MAX_FIXED_MAGNITUDE;
    *number = round_to_decimals(magnitude, decimals);
    return true;
}

void buffer_append_double(api_buffer *buffer, double value) {
    decimal number;
    if (round_to_significant_digits(fabs(value), &number)) {
        append_decimal(buffer, value < 0, number);
    } else {
        buffer_append_exact(buffer, value);
    }
}

/* Adds digits until `number` is closer to `magnitude` than to any other double. fma gives the
 * rounding error of each product, so the distance is known exactly. */
static bool round_to_shortest_exact(double magnitude, decimal *number) {
    if (!round_to_significant_digits(magnitude, number)) {
        return false;
    }
    const double tolerance = 0.499 * (magnitude - nextafter(magnitude, 0));
    const int max_decimals = number->decimals + DBL_DECIMAL_DIG - DBL_DIG;
    for (int decimals = number->decimals; decimals <= max_decimals && decimals <= MAX_EXACT_POWER;
         decimals++) {
        const double power = POWERS_OF_TEN[decimals];
        const double scaled = magnitude * power;
        const int64_t integer_part = (int64_t)scaled;
        const double remainder_part =
            scaled - (double)integer_part + fma(magnitude, power, -scaled);
        const double carry = round(remainder_part);
        if (fabs(remainder_part - carry) <= tolerance * power) {
            *number = (decimal){(uint64_t)(integer_part + (int64_t)carry), decimals};
            return true;
        }
    }
    return false;
}

void buffer_append_exact(api_buffer *buffer, double value) {
    decimal number;
    if (!isfinite(value)) {
        buffer_append_string(buffer, "null");
        return;
    }
    if (round_to_shortest_exact(fabs(value), &number)) {
        append_decimal(buffer, value < 0, number);
        return;
    }
    char text[32];
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, nullptr) == value) {
            break;
        }
    }
    buffer_append_string(buffer, text);
}

void buffer_append_fixed(api_buffer *buffer, double value, int decimals) {
    if (scale_by_power_of_ten(fabs(value), decimals) < MAX_FIXED_MAGNITUDE) {
        append_decimal(buffer, value < 0, round_to_decimals(fabs(value), decimals));
    } else {
        buffer_append_double(buffer, value);
    }
}

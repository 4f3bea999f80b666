#include "api/formats/plan/output.h"

#include <stdio.h>

label_text format_duration(double seconds) {
    label_text label;
    if (seconds >= 600 && seconds < 1e7) {
        const long total_s = lround(seconds);
        snprintf(label.text, sizeof label.text, "%ld min %ld s", total_s / 60, total_s % 60);
    } else {
        snprintf(label.text, sizeof label.text, "%.*g s", seconds < 100 ? 3 : 4, seconds);
    }
    return label;
}

label_text format_length(const plan_output *output, double length) {
    const bool is_in_km = output->is_metric && length >= 1000;
    const double value = is_in_km ? length / 1000 : length;
    const char *unit = is_in_km ? "km" : output->is_metric ? "m" : length == 1 ? "unit" : "units";
    label_text label;
    snprintf(label.text, sizeof label.text, "%.*g %s", value < 999 ? 3 : 7,
             value < 999 ? value : round(value), unit);
    return label;
}

label_text format_speed(const plan_output *output, const char *prefix, double speed) {
    label_text label;
    snprintf(label.text, sizeof label.text, "%s %.3g%s", prefix, speed,
             output->is_metric ? " m/s" : "");
    return label;
}

void buffer_append_plan_title(api_buffer *out, const plan_output *output) {
    buffer_printf(out, "A flight of %s, %s over the ground",
                  format_duration(output->plan->duration).text,
                  format_length(output, output->plan->length).text);
}

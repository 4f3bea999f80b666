/* A 3-D track is extruded to the ground, and a 2-D track is clamped to it. Zones are clamped to the
 * ground regardless of their floors. */
#include <stdio.h>

#include "api/formats/plan/sampler.h"

constexpr int CIRCLE_VERTEX_COUNT = 72;
constexpr size_t MAX_NAME_LENGTH = 200;

/* Zones are written if they are within this fraction of the plan's extent from its bounds. */
constexpr double ZONE_MARGIN_FRACTION = 1;

/* The colours of the SVG, in the order alpha, blue, green, red. */
static const char STYLES[] =
    "<Style id=\"track\"><LineStyle><color>ffe9b456</color><width>4</width></LineStyle>"
    "<PolyStyle><color>40e9b456</color><outline>0</outline></PolyStyle></Style>\n"
    "<Style id=\"no-fly\"><LineStyle><color>ff723ab0</color><width>2</width></LineStyle>"
    "<PolyStyle><color>50723ab0</color></PolyStyle></Style>\n"
    "<Style id=\"keep-in\"><LineStyle><color>ff9ac33c</color><width>2</width></LineStyle>"
    "<PolyStyle><fill>0</fill></PolyStyle></Style>\n";

typedef struct tuple_writer {
    const tstar_frame *frame;
    api_buffer *out;
} tuple_writer;

static void write_tuple(void *context, plan_vertex vertex) {
    const tuple_writer *writer = context;
    buffer_append_vertex(writer->out, writer->frame, vertex);
    buffer_append_char(writer->out, '\n');
}

static const char *get_altitude_mode(const plan_output *output) {
    return output->profile ? "<altitudeMode>absolute</altitudeMode>" : "";
}

static void write_track(const plan_output *output, api_buffer *out) {
    buffer_printf(out,
                  "<Placemark><name>Track</name><styleUrl>#track</styleUrl><LineString>%s%s"
                  "<coordinates>\n",
                  output->profile ? "<extrude>1</extrude>" : "<tessellate>1</tessellate>",
                  get_altitude_mode(output));
    plan_visit_vertices(output, write_tuple, &(tuple_writer){output->frame, out});
    buffer_append_string(out, "</coordinates></LineString></Placemark>\n");
}

static void write_stop(const plan_output *output, size_t index, api_buffer *out) {
    const plan_stop stop = plan_get_stop(output, index);
    const plan_vertex vertex = {output->poses[index].place, plan_get_amsl(output, stop.time)};
    buffer_append_string(out, "<Placemark><name>");
    if (stop.is_via) {
        buffer_append_uint(out, index);
    } else {
        buffer_append_string(out, index == 0 ? "Start" : "Goal");
    }
    buffer_printf(out, "</name><description>At %.1f s</description><Point>%s<coordinates>",
                  stop.time, get_altitude_mode(output));
    buffer_append_vertex(out, output->frame, vertex);
    buffer_append_string(out, "</coordinates></Point></Placemark>\n");
}

static void write_ring(const tstar_frame *frame, const char *boundary_kind, tstar_ring ring,
                       api_buffer *out) {
    buffer_printf(out, "<%sBoundaryIs><LinearRing><coordinates>\n", boundary_kind);
    for (size_t i = 0; i <= ring.point_count; i++) {
        const tstar_vec2 coordinate =
            tstar_frame_from_plane(frame, ring.points[i % ring.point_count]);
        write_tuple(&(tuple_writer){frame, out}, (plan_vertex){coordinate, NAN});
    }
    buffer_printf(out, "</coordinates></LinearRing></%sBoundaryIs>", boundary_kind);
}

static void write_shape(const tstar_frame *frame, const tstar_shape *shape, api_buffer *out) {
    buffer_append_string(out, "<Polygon><tessellate>1</tessellate>");
    if (shape->ring_count == 0) {
        tstar_vec2 vertices[CIRCLE_VERTEX_COUNT];
        for (int i = 0; i < CIRCLE_VERTEX_COUNT; i++) {
            const double angle = 2 * M_PI * i / CIRCLE_VERTEX_COUNT;
            vertices[i] =
                vec2_add_scaled(shape->center, (tstar_vec2){cos(angle), sin(angle)}, shape->radius);
        }
        write_ring(frame, "outer", (tstar_ring){vertices, CIRCLE_VERTEX_COUNT}, out);
    }
    for (size_t i = 0; i < shape->ring_count; i++) {
        write_ring(frame, i ? "inner" : "outer", shape->rings[i], out);
    }
    buffer_append_string(out, "</Polygon>");
}

/* Google Earth parses a name as HTML after parsing it as XML, so angle brackets are replaced. */
static void write_name(const char *name, api_buffer *out) {
    char safe_name[4 * MAX_NAME_LENGTH];
    snprintf(safe_name, sizeof safe_name, "%s", name ? name : "");
    for (char *bracket = safe_name; (bracket = strpbrk(bracket, "<>"));) {
        *bracket = *bracket == '<' ? '(' : ')';
    }
    buffer_append_string(out, "<name>");
    buffer_append_xml_text(out, safe_name, MAX_NAME_LENGTH);
    buffer_append_string(out, "</name>");
}

static void write_zones(const plan_output *output, api_buffer *out) {
    const tstar_map_options *map = output->scene->map_options;
    const aabb bounds = plan_compute_bounds(output);
    const aabb visible_area =
        aabb_inflate(bounds, ZONE_MARGIN_FRACTION * aabb_get_max_extent(bounds));
    buffer_append_string(out, "<Folder><name>Zones</name>\n");
    for (size_t i = 0; i < map->zone_count; i++) {
        const tstar_zone *zone = &map->zones[i];
        if (!aabb_intersects(zone_get_bounds(zone), visible_area)) {
            continue;
        }
        buffer_append_string(out, "<Placemark>");
        write_name(zone->name, out);
        buffer_printf(out, "<styleUrl>#%s</styleUrl><MultiGeometry>",
                      zone->kind == TSTAR_ZONE_KEEP_IN ? "keep-in" : "no-fly");
        for (size_t shape = 0; shape < zone->shape_count; shape++) {
            write_shape(output->frame, &zone->shapes[shape], out);
        }
        buffer_append_string(out, "</MultiGeometry></Placemark>\n");
    }
    buffer_append_string(out, "</Folder>\n");
}

bool kml_write_plan(const plan_output *output, api_buffer *out, api_problem *problem) {
    if (!output->frame->geographic) {
        return PROBLEM_INVALID(problem,
                               "format is kml, which requires poses with lat and lon. For x and y, "
                               "use geojson or svg.");
    }
    buffer_append_string(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                              "<kml xmlns=\"http://www.opengis.net/kml/2.2\"><Document><name>");
    buffer_append_plan_title(out, output);
    buffer_printf(out, "</name><open>1</open>\n%s", STYLES);
    write_track(output, out);
    for (size_t i = 0; i < plan_get_stop_count(output); i++) {
        write_stop(output, i, out);
    }
    if (output->scene->map_options->zone_count) {
        write_zones(output, out);
    }
    buffer_append_string(out, "</Document></kml>\n");
    return true;
}

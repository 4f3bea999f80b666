/* unload LIBRARY: a thread calls the library, unloads it with dlclose, and then exits. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

#include <tstar/tstar.h>

static void *call_and_unload_library(void *path) {
    void *library = dlopen(path, RTLD_NOW);
    typeof(tstar_shape_check) *check_shape =
        library ? dlsym(library, "tstar_shape_check") : nullptr;
    /* A self-intersecting ring makes the library call GEOS for the error detail. */
    const tstar_vec2 crossed_ring[] = {{0, 0}, {2, 2}, {2, 0}, {0, 2}};
    const tstar_shape shape = {.rings = &(tstar_ring){crossed_ring, 4}, .ring_count = 1};
    const bool is_rejected = check_shape && check_shape(&shape, nullptr) == TSTAR_INVALID_ARGUMENT;
    return is_rejected && dlclose(library) == 0 ? path : nullptr;
}

int main(int argc, char **argv) {
    pthread_t thread;
    void *result = nullptr;
    if (argc == 2 && pthread_create(&thread, nullptr, call_and_unload_library, argv[1]) == 0) {
        pthread_join(thread, &result);
    }
    return result ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* The start of the litmus programs in C. Their threads and `programs` are written after it. */

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

enum { MOST = 8 };

struct program {
    /* Each is given room for what it reads, and returns the end of that. */
    void *(*threads[MOST])(void *);
    int locations;
};

extern const struct program programs[];
static atomic_int m[MOST];

size_t litmus(size_t number) {
    const struct program *program = programs + number;
    pthread_t threads[MOST];
    int seen[MOST][2 * MOST];
    size_t digest = 1;
    for (int i = 0; program->threads[i]; i++)
        pthread_create(&threads[i], NULL, program->threads[i], seen[i]);
    for (int i = 0; program->threads[i]; i++) {
        void *end;
        pthread_join(threads[i], &end);
        for (int *value = seen[i]; value != end; value++)
            digest = digest * 8191 + *value;
    }
    for (int i = 0; i < program->locations; i++)
        digest = digest * 8191 + atomic_load_explicit(&m[i], memory_order_relaxed);
    return digest;
}

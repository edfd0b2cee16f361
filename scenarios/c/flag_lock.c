/* A spinlock made of one flag. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int held, inside;

void *worker(void *arg) {
#if BROKEN
    while (held)
        ;
    held = 1; /* BUG: another thread may have passed the test too. */
#else
    while (atomic_exchange(&held, 1))
        ;
#endif
    assert(++inside == 1);
    inside--;
    held = 0;
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, worker, NULL);
    pthread_create(&threads[1], NULL, worker, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

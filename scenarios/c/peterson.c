/* Peterson's lock for two threads. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#if BROKEN
/* BUG: these do not keep a store before a later load. */
#define STORE memory_order_release
#define LOAD memory_order_acquire
#else
#define STORE memory_order_seq_cst
#define LOAD memory_order_seq_cst
#endif

atomic_int wants[2], turn, inside;

void *worker(void *arg) {
    long me = (long)arg, other = 1 - me;
    atomic_store_explicit(&wants[me], 1, STORE);
    atomic_store_explicit(&turn, other, STORE);
    while (atomic_load_explicit(&wants[other], LOAD) && atomic_load_explicit(&turn, LOAD) == other)
        ;
    assert(atomic_fetch_add_explicit(&inside, 1, memory_order_relaxed) == 0);
    atomic_fetch_sub_explicit(&inside, 1, memory_order_relaxed);
    atomic_store_explicit(&wants[me], 0, STORE);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, worker, (void *)0);
    pthread_create(&threads[1], NULL, worker, (void *)1);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

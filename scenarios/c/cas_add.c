/* Fetch-and-add, made of compare-and-swap. */

#include <assert.h>
#include <pthread.h>

int counter;

void *adder(void *arg) {
    int old = __atomic_load_n(&counter, __ATOMIC_SEQ_CST);
    while (!__sync_bool_compare_and_swap(&counter, old, old + 1)) {
#if BROKEN
        /* BUG: it tries again with the same stale value. */
#else
        old = __atomic_load_n(&counter, __ATOMIC_SEQ_CST);
#endif
    }
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, adder, NULL);
    pthread_create(&threads[1], NULL, adder, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(counter == 2);
}

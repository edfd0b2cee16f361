/* Each thread raises its own flag, and then looks at the other's. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#if BROKEN
#define ORDER memory_order_relaxed /* BUG: the load may overtake the store. */
#else
#define ORDER memory_order_seq_cst
#endif

atomic_int flag[2];
int seen[2];

void *side(void *arg) {
    long me = (long)arg;
    atomic_store_explicit(&flag[me], 1, ORDER);
    seen[me] = atomic_load_explicit(&flag[1 - me], ORDER);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, side, (void *)0);
    pthread_create(&threads[1], NULL, side, (void *)1);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(seen[0] || seen[1]);
}

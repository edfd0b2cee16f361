/* A flag announces some data. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int data, ready;

void *sender(void *arg) {
    atomic_store_explicit(&data, 42, memory_order_relaxed);
#if BROKEN
    atomic_store_explicit(&ready, 1, memory_order_relaxed); /* BUG: it publishes nothing. */
#else
    atomic_store_explicit(&ready, 1, memory_order_release);
#endif
    return NULL;
}

void *receiver(void *arg) {
    while (!atomic_load_explicit(&ready, memory_order_acquire))
        ;
    assert(atomic_load_explicit(&data, memory_order_relaxed) == 42);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, sender, NULL);
    pthread_create(&threads[1], NULL, receiver, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

/* A test-and-set lock guards a plain counter. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_flag held = ATOMIC_FLAG_INIT;
int counter;

void *worker(void *arg) {
    while (atomic_flag_test_and_set_explicit(&held, memory_order_relaxed))
        ;
#if BROKEN
    counter++; /* BUG: nothing orders this after the last holder's. */
#else
    atomic_thread_fence(memory_order_acquire);
    counter++;
    atomic_thread_fence(memory_order_release);
#endif
    atomic_flag_clear_explicit(&held, memory_order_relaxed);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, worker, NULL);
    pthread_create(&threads[1], NULL, worker, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(counter == 2);
}

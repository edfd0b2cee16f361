/* Test, and test-and-set: a waiter only reads until the lock looks free. */

#include <pthread.h>
#include <stdatomic.h>

atomic_int held;
int counter;

void *worker(void *arg) {
    do {
#if BROKEN
        while (!held) /* BUG: it waits while the lock is free. */
#else
        while (held)
#endif
            ;
    } while (atomic_exchange(&held, 1));
    counter++;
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

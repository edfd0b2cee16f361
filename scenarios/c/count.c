/* Two threads add to a counter. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int counter;

void *adder(void *arg) {
#if BROKEN
    counter = counter + 1; /* BUG: a load and a store are two steps. */
#else
    atomic_fetch_add(&counter, 1);
#endif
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

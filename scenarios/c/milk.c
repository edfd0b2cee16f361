/* Too much milk: two people share a fridge, and leave notes. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int note_a, note_b, milk;

void buy_if_none(void) {
    if (milk == 0)
        milk++;
}

void *ann(void *arg) {
    note_a = 1;
    while (note_b)
        ;
    buy_if_none();
    note_a = 0;
    return NULL;
}

void *bob(void *arg) {
    note_b = 1;
#if BROKEN
    while (note_a) /* BUG: each may wait for the other. */
        ;
    buy_if_none();
#else
    if (!note_a)
        buy_if_none();
#endif
    note_b = 0;
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, ann, NULL);
    pthread_create(&threads[1], NULL, bob, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    assert(milk == 1);
}

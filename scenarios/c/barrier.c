/* Two threads pass a barrier twice. */

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t all_here = PTHREAD_COND_INITIALIZER;
int arrived;
atomic_int finished[2];

void barrier(void) {
    pthread_mutex_lock(&m);
#if BROKEN
    arrived++;
    while (arrived < 2) /* BUG: after the first round, this holds nobody back. */
#else
    int round = arrived++ / 2;
    while (arrived / 2 == round)
#endif
        pthread_cond_wait(&all_here, &m);
    pthread_cond_broadcast(&all_here);
    pthread_mutex_unlock(&m);
}

void *worker(void *arg) {
    for (int round = 0; round < 2; round++) {
        finished[round]++;
        barrier();
        assert(finished[round] == 2);
    }
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, worker, NULL);
    pthread_create(&threads[1], NULL, worker, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

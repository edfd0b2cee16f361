/* Each thread works out its own cell of the next generation from both cells of this one. */

#include <pthread.h>

pthread_barrier_t generation;
int grid[2][2] = {{1, 0}};

void *worker(void *arg) {
    long me = (long)arg;
    for (int time = 0; time < 2; time++) {
        int *now = grid[time % 2], *next = grid[(time + 1) % 2];
        next[me] = now[0] != now[1];
#if BROKEN
        /* BUG: it goes on while the other thread is still in this generation. */
#else
        pthread_barrier_wait(&generation);
#endif
    }
    return NULL;
}

int main(void) {
    pthread_barrier_init(&generation, NULL, 2);
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, worker, (void *)0);
    pthread_create(&threads[1], NULL, worker, (void *)1);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

/* Three philosophers each need the forks on both sides. */

#include <pthread.h>

pthread_mutex_t forks[3];

void *philosopher(void *arg) {
    long left = (long)arg, right = (left + 1) % 3;
#if BROKEN
    pthread_mutex_lock(&forks[left]); /* BUG: all of them may hold their left fork. */
    pthread_mutex_lock(&forks[right]);
#else
    pthread_mutex_lock(&forks[left < right ? left : right]);
    pthread_mutex_lock(&forks[left < right ? right : left]);
#endif
    pthread_mutex_unlock(&forks[right]);
    pthread_mutex_unlock(&forks[left]);
    return NULL;
}

int main(void) {
    for (int i = 0; i < 3; i++)
        pthread_mutex_init(&forks[i], NULL);
    pthread_t threads[3];
    pthread_create(&threads[0], NULL, philosopher, (void *)0);
    pthread_create(&threads[1], NULL, philosopher, (void *)1);
    pthread_create(&threads[2], NULL, philosopher, (void *)2);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
}

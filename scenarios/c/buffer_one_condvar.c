/* A producer and two consumers all wait on one condition variable. */

#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int count;

void change(int from, int to) {
    pthread_mutex_lock(&m);
    while (count != from)
        pthread_cond_wait(&changed, &m);
    count = to;
#if BROKEN
    pthread_cond_signal(&changed); /* BUG: a consumer may wake a consumer. */
#else
    pthread_cond_broadcast(&changed);
#endif
    pthread_mutex_unlock(&m);
}

void *producer(void *arg) {
    change(0, 1);
    change(0, 1);
    return NULL;
}

void *consumer(void *arg) {
    change(1, 0);
    return NULL;
}

int main(void) {
    pthread_t threads[3];
    pthread_create(&threads[0], NULL, consumer, NULL);
    pthread_create(&threads[1], NULL, consumer, NULL);
    pthread_create(&threads[2], NULL, producer, NULL);
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
}

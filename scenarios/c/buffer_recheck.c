/* One producer and two consumers share a buffer of one slot. */

#include <assert.h>
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t empty = PTHREAD_COND_INITIALIZER, full = PTHREAD_COND_INITIALIZER;
int count;

void *producer(void *arg) {
    for (int i = 0; i < 2; i++) {
        pthread_mutex_lock(&m);
        while (count == 1)
            pthread_cond_wait(&empty, &m);
        count++;
        pthread_cond_signal(&full);
        pthread_mutex_unlock(&m);
    }
    return NULL;
}

void *consumer(void *arg) {
    pthread_mutex_lock(&m);
#if BROKEN
    if (count == 0) /* BUG: another consumer may get there first. */
#else
    while (count == 0)
#endif
        pthread_cond_wait(&full, &m);
    assert(count == 1);
    count--;
    pthread_cond_signal(&empty);
    pthread_mutex_unlock(&m);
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

/* A consumer polls for an item. */

#include <pthread.h>
#include <sched.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int count;

void *producer(void *arg) {
    pthread_mutex_lock(&m);
    count++;
    pthread_mutex_unlock(&m);
    return NULL;
}

void *consumer(void *arg) {
    pthread_mutex_lock(&m);
    while (count == 0) {
#if BROKEN
        sched_yield(); /* BUG: the producer needs the lock. */
#else
        pthread_mutex_unlock(&m);
        sched_yield();
        pthread_mutex_lock(&m);
#endif
    }
    count--;
    pthread_mutex_unlock(&m);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, consumer, NULL);
    pthread_create(&threads[1], NULL, producer, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

/* A bounded buffer made of three semaphores. */

#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

sem_t mutex, empty, full;
int slot;

void *producer(void *arg) {
    sem_wait(&empty);
    sem_wait(&mutex);
    slot = 42;
    sem_post(&mutex);
    sem_post(&full);
    return NULL;
}

void *consumer(void *arg) {
#if BROKEN
    sem_wait(&mutex); /* BUG: it keeps this while it waits for an item. */
    sem_wait(&full);
#else
    sem_wait(&full);
    sem_wait(&mutex);
#endif
    assert(slot == 42);
    sem_post(&mutex);
    sem_post(&empty);
    return NULL;
}

int main(void) {
    sem_init(&mutex, 0, 1);
    sem_init(&empty, 0, 1);
    sem_init(&full, 0, 0);
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, producer, NULL);
    pthread_create(&threads[1], NULL, consumer, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

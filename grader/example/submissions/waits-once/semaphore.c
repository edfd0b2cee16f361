#include "semaphore.h"

void semaphore_init(semaphore_t *s, int permits) {
    s->permits = permits;
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->available, NULL);
}

void semaphore_wait(semaphore_t *s) {
    pthread_mutex_lock(&s->lock);
    if (s->permits <= 0)
        pthread_cond_wait(&s->available, &s->lock);
    s->permits--;
    pthread_mutex_unlock(&s->lock);
}

void semaphore_post(semaphore_t *s) {
    pthread_mutex_lock(&s->lock);
    s->permits++;
    pthread_cond_signal(&s->available);
    pthread_mutex_unlock(&s->lock);
}

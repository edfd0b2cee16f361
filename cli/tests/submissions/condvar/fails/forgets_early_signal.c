// expect: condvar fails no-lost-wake
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

typedef struct { sem_t wakes; atomic_int waiting; } cond_t;

void cond_init(cond_t *c) { sem_init(&c->wakes, 0, 0); }

void cond_wait(cond_t *c, pthread_mutex_t *lock) {
    pthread_mutex_unlock(lock);
    c->waiting++; // wrong
    sem_wait(&c->wakes);
    pthread_mutex_lock(lock);
}

void cond_broadcast(cond_t *c) {
    for (int n = atomic_exchange(&c->waiting, 0); n > 0; n--) sem_post(&c->wakes);
}

void cond_signal(cond_t *c) { cond_broadcast(c); }

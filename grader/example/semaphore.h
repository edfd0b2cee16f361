#pragma once
#include <pthread.h>

typedef struct {
    int permits;
    pthread_mutex_t lock;
    pthread_cond_t available;
} semaphore_t;

void semaphore_init(semaphore_t *s, int permits);
void semaphore_wait(semaphore_t *s);
void semaphore_post(semaphore_t *s);

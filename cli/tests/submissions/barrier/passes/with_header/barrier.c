// expect: barrier passes; read as part of it: include/barrier.h
#include <stdlib.h>
#include "barrier.h"

int barrier_init(struct barrier **out, unsigned parties) {
    if (parties < 2) return -1;
    *out = calloc(1, sizeof **out);
    (*out)->parties = parties;
    return pthread_mutex_init(&(*out)->lock, NULL) | pthread_cond_init(&(*out)->turned, NULL);
}

void barrier_wait(struct barrier *b) {
    pthread_mutex_lock(&b->lock);
    unsigned round = b->arrivals++ / b->parties;
    pthread_cond_broadcast(&b->turned);
    while (b->arrivals / b->parties == round) pthread_cond_wait(&b->turned, &b->lock);
    pthread_mutex_unlock(&b->lock);
}

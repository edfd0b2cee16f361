/* A thread asks the disk for a block, and waits for it. */

#include <assert.h>
#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t answered = PTHREAD_COND_INITIALIZER;
int block;

void *disk(void *arg) {
    pthread_mutex_lock(&m);
    block = 42;
    pthread_cond_signal(&answered);
    pthread_mutex_unlock(&m);
    return NULL;
}

int main(void) {
    pthread_t request;
    pthread_mutex_lock(&m);
    pthread_create(&request, NULL, disk, NULL);
#if BROKEN
    pthread_cond_wait(&answered, &m); /* BUG: a wait can end for no reason. */
#else
    while (block == 0)
        pthread_cond_wait(&answered, &m);
#endif
    assert(block == 42);
    pthread_mutex_unlock(&m);
}

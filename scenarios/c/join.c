/* A parent waits for its child on a condition variable. */

#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t finished = PTHREAD_COND_INITIALIZER;
int done;

void *child(void *arg) {
    pthread_mutex_lock(&m);
    done = 1;
    pthread_cond_signal(&finished);
    pthread_mutex_unlock(&m);
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, child, NULL);
    pthread_mutex_lock(&m);
#if BROKEN
    pthread_cond_wait(&finished, &m); /* BUG: the signal may be gone already. */
#else
    while (!done)
        pthread_cond_wait(&finished, &m);
#endif
    pthread_mutex_unlock(&m);
}

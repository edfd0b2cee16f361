/* Neither thread goes on until both have arrived. */

#include <pthread.h>
#include <semaphore.h>

sem_t arrived[2];

void *meet(void *arg) {
    long me = (long)arg;
#if BROKEN
    sem_wait(&arrived[1 - me]); /* BUG: the other waits first too. */
    sem_post(&arrived[me]);
#else
    sem_post(&arrived[me]);
    sem_wait(&arrived[1 - me]);
#endif
    return NULL;
}

int main(void) {
    sem_init(&arrived[0], 0, 0);
    sem_init(&arrived[1], 0, 0);
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, meet, (void *)0);
    pthread_create(&threads[1], NULL, meet, (void *)1);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

// What a thread wrote before it posted is there for the thread that waited.
#include <assert.h>
#include "semaphore.h"

static semaphore_t ready;
static int answer;

static void *worker(void *unused) {
    answer = 42;
    semaphore_post(&ready);
    return unused;
}

int main(void) {
    pthread_t thread;
    semaphore_init(&ready, 0);
    pthread_create(&thread, NULL, worker, NULL);
    semaphore_wait(&ready);
    assert(answer == 42);
    pthread_join(thread, NULL);
    return 0;
}

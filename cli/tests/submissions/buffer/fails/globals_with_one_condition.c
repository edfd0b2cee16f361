// expect: buffer fails progress
#include <pthread.h>
#include "course_helpers.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int slot, is_full;

static void put(int item) { slot = item; is_full = 1; }
static int get(void) { is_full = 0; return slot; }

void produce(int item) {
    pthread_mutex_lock(&lock);
    while (is_full) pthread_cond_wait(&changed, &lock);
    put(item);
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

int consume(void) {
    pthread_mutex_lock(&lock);
    while (!is_full) pthread_cond_wait(&changed, &lock);
    int item = get();
    pthread_cond_signal(&changed); // wrong
    pthread_mutex_unlock(&lock);
    return item;
}

int main(void) {
    return run_course_tests(COURSE_SEED);
}

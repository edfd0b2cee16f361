/* Each function of these files that has a line `//= STATUS [FLAGS] | TEXT | ...` above it is a case.
   It is run as `threadbare run FILE -DCASE=function FLAGS`, which must end with that status and print
   each text, in its first line if that starts with `^`, and nowhere if it starts with `!`. */

#define _GNU_SOURCE 1
#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define THREAD(name) static void *name(void *arg)

static pthread_t start(void *(*body)(void *), void *arg) {
    pthread_t thread;
    pthread_create(&thread, NULL, body, arg);
    return thread;
}

static void *finish(pthread_t thread) {
    void *result;
    pthread_join(thread, &result);
    return result;
}

/* Runs two threads, whose arguments are 0 and 1. */
static void both(void *(*first)(void *), void *(*second)(void *)) {
    pthread_t threads[] = {start(first, (void *)0), start(second, (void *)1)};
    finish(threads[0]);
    finish(threads[1]);
}

static struct timespec *soon(struct timespec *time) {
    clock_gettime(CLOCK_REALTIME, time);
    time->tv_sec++;
    return time;
}

static int count;
static char **words;
void CASE(void);

int main(int argc, char **argv) {
    words = argv;
    CASE();
}

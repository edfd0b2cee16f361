#include "cases.h"

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ready = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t sem;
static int slots[2];

THREAD(announce) { pthread_mutex_lock(&m); count = 1; pthread_cond_signal(&ready); pthread_mutex_unlock(&m); return 0; }
THREAD(await) { pthread_mutex_lock(&m); while (!count) pthread_cond_wait(&ready, &m); pthread_mutex_unlock(&m); return 0; }
THREAD(await_once) {
    pthread_mutex_lock(&m);
    if (!count) pthread_cond_wait(&ready, &m);
    assert(count);
    pthread_mutex_unlock(&m);
    return 0;
}

//= 0 | verified
void condition(void) { both(await, announce); pthread_cond_destroy(&ready); }

//= 1 | ^spurious | pthread_cond_wait(&ready)
void condition_without_loop(void) { both(await_once, announce); }

//= 1 | misuse | waits with a mutex that is not locked
void wait_unlocked(void) { pthread_cond_wait(&ready, &m); }

//= 1 | misuse | condition variable
void destroy_with_waiter(void) { start(await, 0); sleep(1); pthread_cond_destroy(&ready); }

//= 0 | verified
void timed_wait(void) {
    struct timespec time, end;
    pthread_mutex_lock(&m);
    soon(&time);
    while (pthread_cond_timedwait(&ready, &m, &time) != ETIMEDOUT) {}
    clock_gettime(CLOCK_REALTIME, &end);
    assert(end.tv_sec >= time.tv_sec);
}

THREAD(meet) {
    slots[(long)arg] = 1;
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) {
        count++;
        pthread_barrier_destroy(&barrier);
    }
    assert(slots[0] && slots[1]);
    return 0;
}

//= 0 | verified
void barrier_has_one_leader(void) { pthread_barrier_init(&barrier, 0, 2); both(meet, meet); assert(count == 1); }

//= 1 | deadlock | `barrier`
void barrier_too_large(void) { pthread_barrier_init(&barrier, 0, 3); both(meet, meet); }

//= 1 | misuse | the barrier has not been initialised
void barrier_uninitialised(void) { pthread_barrier_wait(&barrier); }

THREAD(post) { count = 1; sem_post(&sem); return 0; }
THREAD(take) { sem_wait(&sem); return 0; }

//= 0 | verified
void semaphore(void) {
    struct timespec time;
    int value;
    sem_init(&sem, 0, 0);
    assert(sem_trywait(&sem) == -1 && errno == EAGAIN);
    assert(sem_timedwait(&sem, soon(&time)) == -1 && errno == ETIMEDOUT);
    start(post, 0);
    sem_wait(&sem);
    assert(count == 1 && sem_getvalue(&sem, &value) == 0 && value == 0);
    sem_destroy(&sem);
}

//= 1 | misuse | the semaphore has not been initialised
void semaphore_uninitialised(void) { sem_post(&sem); }

//= 1 | `sem`
void semaphore_destroyed_under_waiter(void) {
    sem_init(&sem, 0, 0);
    start(take, 0);
    sleep(1);
    both(announce, announce);
    sem_destroy(&sem);
}

THREAD(post_named) { sem_post(sem_open("/name", 0)); return 0; }

//= 0 | verified
void semaphore_named(void) {
    sem_t *named = sem_open("/name", 0100, 0600, 0);
    start(post_named, 0);
    sem_wait(named);
    sem_close(named);
    sem_unlink("/name");
}

THREAD(serve) { for (;;) sem_wait(&sem); }

//= 1 | deadlock | after post has finished | no cycle
void waits_for_work(void) { sem_init(&sem, 0, 0); both(serve, post); }

//= 0 | verified
void waits_for_work_unjoined(void) { sem_init(&sem, 0, 0); start(serve, 0); post(0); }

static pthread_once_t once = PTHREAD_ONCE_INIT;
static void set_up(void) { count++; }
THREAD(use_once) { pthread_once(&once, set_up); assert(count == 1); return 0; }

//= 0 | verified: 2 executions
void runs_once(void) { both(use_once, use_once); }

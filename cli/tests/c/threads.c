#include "cases.h"
#include <threads.h>

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static sem_t sem;

THREAD(leave) { pthread_exit(arg); }
THREAD(fail) { assert(!"reached"); }
THREAD(read_argument) { return (void *)(long)*(int *)arg; }

//= 0 | verified
void results(void) {
    assert(finish(start(leave, &count)) == &count);
    assert(pthread_join(pthread_self(), 0) == EDEADLK);
}

//= 1 | misuse | joined or detached already
void join_detached(void) {
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_create(&thread, &attributes, leave, 0);
    finish(thread);
}

//= 1 | reached
void runs_before_main_returns(void) { start(fail, 0); }

//= 1 | reached
void outlives_main(void) { pthread_detach(start(fail, 0)); pthread_exit(0); }

THREAD(quit) { exit((long)arg); }

//= 0 | verified
void exit_in_thread(void) { finish(start(quit, 0)); assert(0); }

//= 1 | exits with status 3
void exit_with_error(void) { finish(start(quit, (void *)3)); }

//= 1 | data race | `i`
void loop_variable(void) {
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) threads[i] = start(read_argument, &i);
    finish(threads[0]);
}

static pthread_t lend_local(void) { int local = 1; return start(read_argument, &local); }

//= 1 | use after free
void frame_returns(void) { finish(lend_local()); }

static __thread int mine = 5;
static pthread_key_t key;
static void forget(void *value) { __sync_fetch_and_add(&count, *(int *)value); free(value); }
THREAD(keep) {
    assert(mine++ == 5 && !pthread_getspecific(key));
    int *value = malloc(sizeof *value);
    *value = mine;
    pthread_setspecific(key, value);
    errno = (long)arg;
    sched_yield();
    assert(errno == (long)arg);
    return 0;
}

//= 0 --leaks | verified
void locals(void) { pthread_key_create(&key, forget); both(keep, keep); assert(count == 12 && mine == 5); }

static void let_go(void *mutex) { pthread_mutex_unlock(mutex); }
THREAD(wait_tidily) {
    pthread_mutex_lock(&m);
    pthread_cleanup_push(let_go, &m);
    for (;;) pthread_cond_wait(&never, &m);
    pthread_cleanup_pop(1);
}
THREAD(wait_untidily) { pthread_mutex_lock(&m); for (;;) pthread_cond_wait(&never, &m); }
THREAD(wait_for_permit) { sem_wait(&sem); return 0; }
THREAD(print_for_ever) { for (;;) puts("again"); }
THREAD(sleep_for_ever) { for (;;) sleep(1); }
THREAD(pause_for_ever) { for (;;) pause(); }
THREAD(join_for_ever) { finish(start(pause_for_ever, 0)); return 0; }
THREAD(refuse_cancel) { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, 0); sleep(1); return 0; }

static void cancel(void *(*body)(void *)) {
    pthread_t thread = start(body, 0);
    pthread_cancel(thread);
    assert(finish(thread) == PTHREAD_CANCELED);
    pthread_mutex_lock(&m);
    puts("cancelled");
}

//= 0 --outputs | verified | cancelled | !(nothing)
void cancel_wait(void) { cancel(wait_tidily); }

//= 1 | deadlock | `m`
void cancel_keeps_mutex(void) { cancel(wait_untidily); }

//= 0 --outputs | verified | cancelled | !(nothing)
void cancel_semaphore(void) { sem_init(&sem, 0, 0); cancel(wait_for_permit); }

//= 0 --strategy random --schedules 20 --max-steps 500 | no bug found
void cancel_print(void) { cancel(print_for_ever); }

//= 0 --outputs | verified | cancelled | !(nothing)
void cancel_sleep(void) { start(sleep_for_ever, 0); cancel(sleep_for_ever); }

//= 0 --outputs | verified | cancelled | !(nothing)
void cancel_pause(void) { cancel(pause_for_ever); }

//= 0 --outputs | verified | cancelled | !(nothing)
void cancel_join(void) { cancel(join_for_ever); }

//= 1 | PTHREAD_CANCELED
void cancel_disabled(void) { cancel(refuse_cancel); }

static mtx_t mtx;
static cnd_t cnd;
static once_flag flag = ONCE_FLAG_INIT;
static void set_up(void) { mtx_init(&mtx, mtx_plain); cnd_init(&cnd); }
static int c11_child(void *arg) {
    call_once(&flag, set_up);
    mtx_lock(&mtx);
    count = 1;
    cnd_signal(&cnd);
    mtx_unlock(&mtx);
    thrd_exit(-7);
}

//= 0 | verified
void c11(void) {
    thrd_t child;
    int result;
    assert(thrd_create(&child, c11_child, 0) == thrd_success);
    call_once(&flag, set_up);
    mtx_lock(&mtx);
    while (!count) cnd_wait(&cnd, &mtx);
    assert(mtx_trylock(&mtx) == thrd_busy);
    mtx_unlock(&mtx);
    assert(thrd_join(child, &result) == thrd_success && result == -7);
}

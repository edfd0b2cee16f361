#include "cases.h"

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rw = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spin;

THREAD(add) { pthread_mutex_lock(&m); count++; pthread_mutex_unlock(&m); return 0; }
THREAD(add_unlocked) { count++; return 0; }
THREAD(unlock) { return (void *)(long)pthread_mutex_unlock(arg); }

//= 0 | verified: 2 executions
void mutex(void) { both(add, add); assert(count == 2); }

//= 1 | data race | `count` | pthread_mutex_lock(&m)
void mutex_forgotten(void) { both(add, add_unlocked); }

//= 1 | deadlock | which it holds itself
void relock(void) { pthread_mutex_lock(&m); pthread_mutex_lock(&m); }

//= 0 | verified
void recursive(void) {
    static pthread_mutex_t own = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    assert(pthread_mutex_lock(&own) == 0 && pthread_mutex_trylock(&own) == 0);
    assert(finish(start(unlock, &own)) == (void *)EPERM);
    assert(pthread_mutex_unlock(&own) == 0 && pthread_mutex_unlock(&own) == 0);
    assert(pthread_mutex_unlock(&own) == EPERM);
}

//= 0 | verified
void error_checking(void) {
    pthread_mutex_t own;
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    assert(pthread_mutexattr_settype(&attributes, 77) == EINVAL);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&own, &attributes);
    assert(pthread_mutex_lock(&own) == 0 && pthread_mutex_lock(&own) == EDEADLK);
    assert(pthread_mutex_trylock(&own) == EBUSY);
    assert(finish(start(unlock, &own)) == (void *)EPERM);
}

THREAD(try_mutex) {
    struct timespec time;
    int error = arg ? pthread_mutex_timedlock(&m, soon(&time)) : pthread_mutex_trylock(&m);
    puts(error == EBUSY ? "busy" : error == ETIMEDOUT ? "late" : "taken");
    if (!error) pthread_mutex_unlock(&m);
    return 0;
}

//= 0 --outputs | verified | busy | late | taken
void try_and_timed(void) { both(try_mutex, try_mutex); }

//= 1 | misuse | a mutex that another thread holds
void unlock_of_another(void) { pthread_mutex_lock(&m); finish(start(unlock, &m)); }

//= 1 | misuse | a mutex that is not locked
void unlock_twice(void) { add(0); pthread_mutex_unlock(&m); }

//= 1 | misuse | destroys a mutex that is locked
void destroy_locked(void) { pthread_mutex_lock(&m); pthread_mutex_destroy(&m); }

//= 1 | misuse | has been destroyed
void lock_destroyed(void) { pthread_mutex_destroy(&m); add(0); }

//= 1 | misuse | has not been initialised
void lock_uninitialised(void) { pthread_mutex_lock(malloc(sizeof m)); }

//= 1 | misuse | initialises a mutex that it holds
void init_held(void) { pthread_mutex_lock(&m); pthread_mutex_init(&m, 0); pthread_mutex_unlock(&m); }

struct guarded { int value; pthread_mutex_t lock; };
static struct guarded set_up(void) { struct guarded it; pthread_mutex_init(&it.lock, 0); return it; }

//= 0 | verified
void initialisers(void) {
    pthread_mutex_t local = PTHREAD_MUTEX_INITIALIZER;
    struct guarded zeros = {0}, returned = set_up(), *block = malloc(sizeof *block);
    *block = set_up();
    pthread_mutex_t *all[] = {&local, &zeros.lock, &returned.lock, &block->lock, calloc(1, sizeof m)};
    for (int i = 0; i < 5; i++) pthread_mutex_lock(all[i]);
}

THREAD(reader) { pthread_rwlock_rdlock(&rw); long seen = count; pthread_rwlock_unlock(&rw); return (void *)seen; }
THREAD(writer) { pthread_rwlock_wrlock(&rw); count++; pthread_rwlock_unlock(&rw); return 0; }
THREAD(writes_as_reader) { pthread_rwlock_rdlock(&rw); count++; pthread_rwlock_unlock(&rw); return 0; }
THREAD(reads_twice) { pthread_rwlock_rdlock(&rw); reader(0); pthread_rwlock_unlock(&rw); return 0; }

//= 0 | verified
void rwlock(void) {
    struct timespec time;
    both(reads_twice, writer);
    pthread_rwlock_rdlock(&rw);
    assert(pthread_rwlock_trywrlock(&rw) == EBUSY && pthread_rwlock_tryrdlock(&rw) == 0);
    assert(pthread_rwlock_timedwrlock(&rw, soon(&time)) == ETIMEDOUT);
}

//= 1 | deadlock
void rwlock_that_prefers_writers(void) {
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&rw, &attributes);
    both(reads_twice, writer);
}

//= 1 | data race | `count`
void rwlock_shared_write(void) { both(reader, writes_as_reader); }

//= 1 | misuse | does not hold
void rwlock_not_held(void) { pthread_rwlock_unlock(&rw); }

THREAD(add_spinning) { pthread_spin_lock(&spin); count++; pthread_spin_unlock(&spin); return 0; }

//= 0 | verified: 2 executions
void spinlock(void) { pthread_spin_init(&spin, 0); both(add_spinning, add_spinning); pthread_spin_destroy(&spin); }

THREAD(add_under_stream) { flockfile(stdout); count++; printf("a"); printf("b"); funlockfile(stdout); return 0; }

//= 0 --outputs | verified | It has 1 output | abab
void stream_lock(void) { both(add_under_stream, add_under_stream); }

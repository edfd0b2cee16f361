#include "cases.h"
#include <genmc.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#ifndef ORDER
#define ORDER memory_order_release
#endif

static atomic_int flag;
static int word;

THREAD(publish) { count = 1; atomic_store_explicit(&flag, 1, ORDER); return 0; }
THREAD(receive) { while (!atomic_load_explicit(&flag, memory_order_acquire)) {} assert(count); return 0; }

//= 0 | verified
//= 1 -DORDER=memory_order_relaxed | data race | memory_order_release
void message(void) { both(publish, receive); }

//= 0 | verified: 1 execution
void assumption(void) { start(publish, 0); __VERIFIER_assume(flag); assert(count); }

//= 1 | fails spuriously
void weak_exchange(void) { int expected = 0; assert(atomic_compare_exchange_weak(&flag, &expected, 1)); }

THREAD(add_with_builtins) {
    while (__sync_lock_test_and_set(&word, 1)) {}
    count++;
    __sync_lock_release(&word);
    while (!__sync_bool_compare_and_swap(&word, 0, 1)) {}
    count++;
    __atomic_store_n(&word, 0, __ATOMIC_RELEASE);
    return 0;
}

//= 0 | verified
void builtins(void) { both(add_with_builtins, add_with_builtins); assert(count == 4); }

struct pair { long first, second; };
static _Atomic struct pair pair;
static _Atomic double real;
THREAD(add_wide) {
    struct pair old = atomic_load(&pair);
    while (!atomic_compare_exchange_strong(&pair, &old, ((struct pair){old.first + 1, old.second + 2}))) {}
    real += 0.5;
    return 0;
}

//= 0 | verified
void wide(void) { both(add_wide, add_wide); struct pair end = pair; assert(end.second == 4 && real == 1); }

THREAD(sleep_on_futex) { while (!flag) syscall(SYS_futex, &flag, FUTEX_WAIT_PRIVATE, 0, 0, 0, 0); return 0; }
THREAD(set_and_wake) { flag = 1; syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0); return 0; }
THREAD(wake_and_set) { syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0); flag = 1; return 0; }

//= 0 | verified
void futex(void) { both(sleep_on_futex, set_and_wake); }

//= 1 | deadlock | `flag`
void futex_wakes_early(void) { both(sleep_on_futex, wake_and_set); }

static volatile int wants[2], turn, inside;
#ifndef FENCE
#define FENCE ""
#endif
THREAD(peterson) {
    int me = (long)arg;
    wants[me] = 1;
    turn = 1 - me;
    __asm__ volatile(FENCE ::: "memory");
    while (wants[1 - me] && turn == 1 - me) __asm__ volatile("pause");
    assert(++inside == 1);
    inside--;
    wants[me] = 0;
    return 0;
}

//= 1 | data race
//= 0 --allow-races --memory sc | verified
//= 1 --allow-races --memory tso | assertion
//= 0 --allow-races --memory tso -DFENCE="mfence" | verified
void petersons_lock(void) { both(peterson, peterson); }

THREAD(add) { count++; return 0; }

//= 0 --allow-races --outputs | 2 different outputs | total 1 | total 2
void lost_update(void) { both(add, add); printf("total %d\n", count); }

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t c = PTHREAD_COND_INITIALIZER;
THREAD(signal_unlocked) { count = 1; pthread_cond_signal(&c); return 0; }
THREAD(await) { pthread_mutex_lock(&m); while (!count) pthread_cond_wait(&c, &m); pthread_mutex_unlock(&m); return 0; }

//= 1 --allow-races --memory sc | lost wakeup
void lost_wakeup(void) { both(await, signal_unlocked); }

static int exchange(volatile int *address, int value) {
    __asm__ volatile("lock; xchgl %0, %1" : "+m"(*address), "=a"(value) : "1"(value) : "cc");
    return value;
}
static char compare_and_swap(int *address, int old, int new) {
    unsigned char done;
    __asm__ volatile("lock\n cmpxchgl %3, %1\n sete %0" : "=q"(done), "+m"(*address), "+a"(old) : "r"(new) : "memory");
    return done;
}
static int fetch_and_add(int *address, int value) {
    __asm__ volatile("lock xaddl %0, %1" : "+r"(value), "+m"(*address) : : "memory");
    return value;
}

THREAD(add_under_xchg) { while (exchange(&word, 1)) {} count++; exchange(&word, 0); return 0; }
THREAD(add_under_cmpxchg) { while (!compare_and_swap(&word, 0, 1)) {} count++; exchange(&word, 0); return 0; }
THREAD(add_with_xadd) { assert(fetch_and_add(&word, 2) <= 2); return 0; }
THREAD(add_and_store) { while (exchange(&word, 1)) {} count++; word = 0; return 0; }

//= 0 | verified
void assembly(void) {
    both(add_under_xchg, add_under_cmpxchg);
    both(add_with_xadd, add_with_xadd);
    assert(count == 2 && word == 4);
}

//= 1 | data race | `word`
//= 0 --allow-races --memory tso | verified
void assembly_with_plain_unlock(void) { both(add_and_store, add_and_store); assert(count == 2); }

//= 3 | `cpuid` | atomics.c:
void assembly_unknown(void) { __asm__ volatile("cpuid" ::: "eax", "ebx", "ecx", "edx"); }

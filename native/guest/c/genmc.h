/* What programs that were written for other model checkers expect. */

#ifndef THREADBARE_VERIFIER_H
#define THREADBARE_VERIFIER_H

#include <pthread.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
/* An execution in which the condition is false does not count. */
void __VERIFIER_assume(int condition);
#ifdef __cplusplus
}
#endif

typedef pthread_t __VERIFIER_thread_t;

static __inline__ pthread_t __VERIFIER_spawn(void *(*body)(void *), void *argument) {
    pthread_t thread;
    pthread_create(&thread, 0, body, argument);
    return thread;
}

static __inline__ void *__VERIFIER_join(pthread_t thread) {
    void *result;
    pthread_join(thread, &result);
    return result;
}

/* These are hints on what a search may leave out. Here it leaves out nothing for them. */
#define __VERIFIER_spawn_symmetric(body, argument, twin) __VERIFIER_spawn(body, argument)
#define __VERIFIER_join_symmetric(thread) __VERIFIER_join(thread)
#define __VERIFIER_loop_begin() ((void)0)
#define __VERIFIER_spin_start() ((void)0)
#define __VERIFIER_spin_end(has_left) ((void)0)
#define __VERIFIER_optional(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_final_write(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_local_write(...) do { __VA_ARGS__; } while (0)

#endif

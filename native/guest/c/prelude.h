/* Comes before every C and C++ file. It includes nothing, so that the feature macros of the program
   still come first. */

#ifdef __cplusplus
extern "C" {
#endif
void __threadbare_weak(int is_weak);
int __threadbare_is_real(void);
/* Where strtok has got to, which all threads share. */
__attribute__((weak)) char *__strtok_position;
#ifdef __cplusplus
}
#endif

/* An exception or a cancellation may pass through it, as std::call_once allows. Reports take it for a
   part of the system's library. */
#if defined(__cplusplus) && defined(__cpp_exceptions)
extern "C" int __threadbare_pthread_once_begin(int *once);
extern "C" void __threadbare_pthread_once_end(int *once, int is_done);
#line 1 "/usr/include/pthread.h"
extern "C" __attribute__((weak)) int pthread_once(int *once, void (*function)(void)) {
    if (__threadbare_pthread_once_begin(once)) {
        try {
            function();
        } catch (...) {
            __threadbare_pthread_once_end(once, 0);
            throw;
        }
        __threadbare_pthread_once_end(once, 1);
    }
    return 0;
}
#endif

/* clang's hook for a compare-and-swap cannot say that it is weak, or that it has failed spuriously. */
#ifdef __clang__
#define __THREADBARE_CAS(is_weak, call) (__threadbare_weak(is_weak), (call) && __threadbare_is_real())
#define __c11_atomic_compare_exchange_weak(...) \
    __THREADBARE_CAS(1, __c11_atomic_compare_exchange_weak(__VA_ARGS__))
#define __atomic_compare_exchange_n(object, expected, value, is_weak, ...) \
    __THREADBARE_CAS(is_weak, __atomic_compare_exchange_n(object, expected, value, 0, __VA_ARGS__))
#define __atomic_compare_exchange(object, expected, value, is_weak, ...) \
    __THREADBARE_CAS(is_weak, __atomic_compare_exchange(object, expected, value, 0, __VA_ARGS__))
#endif

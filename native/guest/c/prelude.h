/* Comes before every C and C++ file. It includes nothing, so that the feature macros of the program
   still come first. */

#ifdef __cplusplus
extern "C" {
#endif
void __threadbare_weak(int is_weak);
int __threadbare_is_real(void);
#ifdef __cplusplus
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

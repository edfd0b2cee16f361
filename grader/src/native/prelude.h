/* What every adapter begins with. It includes no header of C's, whose names a submission may have taken. */

#ifdef __cplusplus
#define THREADBARE_EXPORT extern "C" __attribute__((visibility("default"), used)) long

/* A pointer to whatever is called for, as `void *` is in C. */
struct threadbare_any {
    void *pointer;
    template <class T> operator T *() const { return (T *)pointer; }
};
#define THREADBARE_ANY(pointer) (threadbare_any{(void *)(pointer)})

/* The item in a number, or in whatever holds one: a pointer or an optional. 0 stands for none. */
template <class T> static auto threadbare_item(T &&held, int) -> decltype((long)*held) {
    return held ? (long)*held : 0;
}
template <class T> static long threadbare_item(T &&item, long) { return (long)item; }
#else
#define THREADBARE_EXPORT __attribute__((visibility("default"), used)) long
#define THREADBARE_ANY(pointer) ((void *)(pointer))
#endif

/* An item of any plain type has its number in its first bytes. */
#define THREADBARE_BYTES(item) (sizeof(item) < sizeof(int) ? sizeof(item) : sizeof(int))

static void (*threadbare_run_task)(long);

static void *threadbare_task(void *number) {
    threadbare_run_task((long)number);
    return 0;
}

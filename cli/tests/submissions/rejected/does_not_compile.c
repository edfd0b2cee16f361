// expect: rejected compile error; does_not_compile.c:4:
typedef struct { int held; } lock_t;

void lock(lock_t *l) { while (__sync_lock_test_and_set(&l->taken, 1)); }
void unlock(lock_t *l) { __sync_lock_release(&l->held); }

// expect: mutex fails visibility
typedef struct { volatile int held; } lock_t;

void lockInit(lock_t *l) { l->held = 0; }

void lockAcquire(lock_t *l) {
    while (l->held) {} // wrong
    l->held = 1;
}

void lockRelease(lock_t *l) { l->held = 0; }

// expect: mutex passes try
void spin_lock(int *word) {
    while (__sync_lock_test_and_set(word, 1))
        ;
}

int spin_trylock(int *word) { return __sync_lock_test_and_set(word, 1) ? -1 : 0; }

void spin_unlock(int *word) { __sync_lock_release(word); }

/* Two threads withdraw from an account that is too small for either. */

#include <pthread.h>

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int balance = 5;

void *withdraw(void *arg) {
    pthread_mutex_lock(&m);
    if (balance < 10) {
#if BROKEN
        /* BUG: it returns with the lock. */
#else
        pthread_mutex_unlock(&m);
#endif
        return NULL;
    }
    balance -= 10;
    pthread_mutex_unlock(&m);
    return NULL;
}

int main(void) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, withdraw, NULL);
    pthread_create(&threads[1], NULL, withdraw, NULL);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
}

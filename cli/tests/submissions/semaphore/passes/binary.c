// expect: semaphore passes
#include <pthread.h>

typedef struct { pthread_mutex_t lock; pthread_cond_t raised; int is_up; } binary_sem;

void binary_sem_init(binary_sem *it, int is_up) {
    pthread_mutex_init(&it->lock, 0);
    pthread_cond_init(&it->raised, 0);
    it->is_up = is_up;
}

void binary_sem_wait(binary_sem *it) {
    pthread_mutex_lock(&it->lock);
    while (!it->is_up) pthread_cond_wait(&it->raised, &it->lock);
    it->is_up = 0;
    pthread_mutex_unlock(&it->lock);
}

void binary_sem_post(binary_sem *it) {
    pthread_mutex_lock(&it->lock);
    it->is_up = 1;
    pthread_cond_signal(&it->raised);
    pthread_mutex_unlock(&it->lock);
}

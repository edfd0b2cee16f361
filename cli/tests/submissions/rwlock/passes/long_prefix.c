// expect: rwlock passes
#include <pthread.h>

struct read_write_lock { pthread_mutex_t lock; pthread_cond_t left; int inside; };

void read_write_lock_init(struct read_write_lock *it) {
    pthread_mutex_init(&it->lock, 0);
    pthread_cond_init(&it->left, 0);
    it->inside = 0;
}

void read_write_lock_read_lock(struct read_write_lock *it) {
    pthread_mutex_lock(&it->lock);
    while (it->inside < 0) pthread_cond_wait(&it->left, &it->lock);
    it->inside++;
    pthread_mutex_unlock(&it->lock);
}

void read_write_lock_write_lock(struct read_write_lock *it) {
    pthread_mutex_lock(&it->lock);
    while (it->inside != 0) pthread_cond_wait(&it->left, &it->lock);
    it->inside = -1;
    pthread_mutex_unlock(&it->lock);
}

void read_write_lock_unlock(struct read_write_lock *it) {
    pthread_mutex_lock(&it->lock);
    it->inside = it->inside < 0 ? 0 : it->inside - 1;
    pthread_cond_broadcast(&it->left);
    pthread_mutex_unlock(&it->lock);
}

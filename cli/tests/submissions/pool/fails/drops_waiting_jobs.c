// expect: pool fails shutdown-waits
#include <pthread.h>
#include <stdlib.h>

typedef void (*job_fn)(void *);
struct job { job_fn run; void *argument; };
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct job jobs[16];
    int given, taken, is_ending, size;
    pthread_t threads[8];
} tpool;

static void *worker(void *argument) {
    tpool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->is_ending) {
        if (pool->taken == pool->given) {
            pthread_cond_wait(&pool->changed, &pool->lock);
            continue;
        }
        struct job job = pool->jobs[pool->taken++];
        pthread_mutex_unlock(&pool->lock);
        job.run(job.argument);
        pthread_mutex_lock(&pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

tpool *tpool_create(int size) {
    tpool *pool = calloc(1, sizeof *pool);
    for (; pool->size < size; pool->size++) pthread_create(&pool->threads[pool->size], NULL, worker, pool);
    return pool;
}

void tpool_add_work(tpool *pool, job_fn run, void *argument) {
    pthread_mutex_lock(&pool->lock);
    pool->jobs[pool->given++] = (struct job){run, argument};
    pthread_cond_signal(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

void tpool_destroy(tpool *pool) {
    pthread_mutex_lock(&pool->lock);
    pool->is_ending = 1;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->size; i++) pthread_join(pool->threads[i], NULL);
    free(pool);
}
